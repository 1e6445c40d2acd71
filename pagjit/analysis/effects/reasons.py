"""The sentences that say why an effect is identified or not, and what would help."""

from collections.abc import Sequence

from pagjit.analysis.effects.criterion import Criterion
from pagjit.analysis.effects.setting import Setting
from pagjit.analysis.effects.units import Scale, figures
from pagjit.analysis.inputs.diagram import Diagram
from pagjit.graph.window import split_name
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL

_MOST_NAMED = 8


def in_words(items: Sequence[str], last: str = "and") -> str:
    """A list as in a sentence, "A, B and C", cut short if it is long."""
    if len(items) > _MOST_NAMED + 1:
        items = [*items[:_MOST_NAMED], f"{len(items) - _MOST_NAMED} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def no_path(criterion: Criterion) -> str:
    """Why the effect is zero."""
    cause, effect = _pair(criterion)
    return f"The graph has no path along which {cause} could cause {effect}."


def ruled_out(cause: str, effect: str, setting: Setting) -> str:
    """Why the effect is zero, whatever the graph."""
    if setting.series and setting.later_than(setting.y)[setting.x]:
        return f"{cause} comes after {effect}, so it cannot cause it."
    return f"The knowledge given rules out that {cause} causes {effect}."


def undetected(criterion: Criterion, is_linked: bool) -> str:
    """Why a search's zero is no proof, least of all if the pair `is_linked` after adjustment."""
    cause, effect = _pair(criterion)
    diagram, x, y = criterion.diagram, criterion.x, criterion.y
    text = (
        f"The search found no path along which {cause} could cause {effect}, but it misses weak "
        "edges and mistakes some directions. The interval says how large a missed effect could be."
    )
    if diagram.edges.marks[x, y] != NONE:
        return f"{text} It did join the two: only the marks of {diagram.edge(x, y)} deny an effect."
    return text + " The two do look linked, so do not read this as no effect." * is_linked


def by_design(cause: str, names: Sequence[str]) -> str:
    """Why the effect is identified, whatever the graph."""
    text = f"{cause} is exogenous, so nothing confounds its effect."
    return f"{text} For precision, the estimate adjusts for {in_words(names)}." if names else text


def by_design_in_time(cause: str, names: Sequence[str]) -> str:
    """The same, for a lag of an exogenous series."""
    return (
        f"{cause} is of an exogenous series, so only its own past can confound its effect. The "
        f"estimate adjusts for {in_words(names)}."
    )


def not_by_chance(cause: str, linked: Sequence[str], names: Sequence[str]) -> str:
    """What is left of an exogenous cause's claim, when it depends on what comes before it."""
    return (
        f"Warning: {cause} is said to be exogenous, but it depends on {in_words(linked)}, as a "
        f"randomised cause would not. So the estimate adjusts for {in_words(names)}, and is right "
        "only if nothing else confounds it."
    )


def assumptions(
    cause: str, effect: str, adjust: Sequence[str], unsure: Sequence[str], setting: Setting
) -> str:
    """What an assumed effect rests on. `unsure` are not known to come before the cause."""
    claims = []
    if not setting.after[setting.y]:
        claims.append(f"{cause} comes before {effect}")
    if unsure:
        which = "any of those" if len(unsure) == len(adjust) > 1 else in_words(unsure, "or")
        claims.append(f"{cause} does not affect {which}")
    text = f"That adjusts for {in_words(adjust) or 'nothing'}."
    return f"{text} It also assumes that {', and that '.join(claims)}." if claims else text


def allowed(values: Sequence[float], scale: Scale, unbounded: bool, anything: bool) -> str:
    """The values that an unidentified effect may have."""
    if not values:
        return "Adjustment gives no value in any model that was found to fit the graph."
    shown = list(dict.fromkeys(figures([0.0, value * scale.factor])[1] for value in values))
    if len(shown) > 5:
        text = f"{len(values)} values from {shown[0]} to {shown[-1]}{scale.words}"
    else:
        text = in_words(shown, "or") + scale.words
    if unbounded:
        text += "; and any value at all, if a hidden cause confounds one of its first edges"
    elif anything:
        text += "; there may be others, as not all could be worked out"
    return f"The models that fit the graph give {text}."


def adjusted(criterion: Criterion, names: Sequence[str]) -> str:
    """Why the effect is identified."""
    if names:
        text = f"Adjusting for {in_words(names)} leaves only the causal paths open."
    else:
        text = "No adjustment is needed: only the causal paths are open."
    if not criterion.diagram.may_hide:
        text += " As a DAG or CPDAG, the graph assumes that it shows every common cause."
    return text


def in_the_way(criterion: Criterion) -> str:
    """The edges that break the criterion's first condition."""
    diagram, x = criterion.diagram, criterion.x
    by_doubt: dict[str, list[str]] = {}
    for w in criterion.obstacles:
        by_doubt.setdefault(_doubt(diagram, x, w), []).append(diagram.edge(x, w))
    doubts = "; ".join(f"{in_words(edges)} {doubt}" for doubt, edges in by_doubt.items())
    cause, effect = _pair(criterion)
    which = "this edge" if len(criterion.obstacles) == 1 else "these edges"
    return f"An effect of {cause} on {effect} could begin with {which}: {doubts}."


def _doubt(diagram: Diagram, x: int, w: int) -> str:
    marks = diagram.edges.marks
    if not diagram.may_hide:
        return "may run either way"
    if marks[w, x] == TAIL:
        return "may come with a hidden common cause"
    if marks[x, w] == ARROW:
        return "may be a cause, a hidden common cause, or both"
    return "may run either way, or come from a hidden common cause"


def what_would_settle(criterion: Criterion, setting: Setting) -> str:
    """The knowledge or measurement that would clear the obstacles, and fits what is known."""
    diagram, x, marks = criterion.diagram, criterion.x, criterion.diagram.edges.marks
    cause, others = diagram.names[x], [diagram.names[w] for w in criterion.obstacles]
    # Knowledge is of whole series, or of their order within a step.
    stems = [split_name(n, setting.series)[0] if setting.series else n for n in (cause, *others)]
    ways = []
    if not (marks[:, x] == ARROW).any():
        exogenous = f"Knowledge(exogenous={stems[:1]}) (--exogenous)"
        ways.append(f"that {stems[0]} was set by design or by chance, {exogenous}")
    is_open = (marks[:, x] == CIRCLE) & ~setting.after
    if is_open[criterion.obstacles].all():
        last, *first = (f"{stem}:0" if setting.series else stem for stem in stems)
        tiers = f"Knowledge(tiers={[first, [last]]}) (--knowledge)"
        ways.append(f"that {cause} cannot cause {in_words(others, 'or')}, {tiers}")
    if not diagram.may_hide:
        ways.append("any other direction of those edges, as required edges")
    if not ways:
        ways.append("every common cause and every direction around it, as a DAG of your own")
    text = f"It would be settled by knowing {'; or '.join(ways)}."
    if diagram.may_hide:
        text += (
            f" It may also help to measure a cause of {cause} that is linked to "
            f"{in_words(others)} only through it."
        )
    return text


def barred(criterion: Criterion, names: Sequence[str]) -> str:
    """Why these variables must not be adjusted for."""
    cause, effect = _pair(criterion)
    return (
        f"{in_words(names)} may lie on a causal path from {cause} to {effect}, or be caused by a "
        f"variable that follows {cause} on one."
    )


def left_open(diagram: Diagram, walk: list[int]) -> str:
    """The path that an adjustment fails to block."""
    return f"It leaves open {diagram.path(walk)}, which is not a causal path."


def cannot_block(criterion: Criterion) -> str:
    """Why there is no valid set, although no edge is in the way."""
    diagram = criterion.diagram
    walk = criterion.open_walk(criterion.canonical)
    text = (
        "No set of measured variables was found that blocks every path that is not causal, such "
        f"as {diagram.path(walk)}."
    )
    if unmeasured := [diagram.names[v] for v in dict.fromkeys(walk) if not diagram.measured[v]]:
        text += f" It would help to measure {in_words(unmeasured, 'or')}."
    return text


def _pair(criterion: Criterion) -> tuple[str, str]:
    return criterion.diagram.names[criterion.x], criterion.diagram.names[criterion.y]


def if_only_target(cause: str, effect: str, conditions: str, size: str, is_told: bool) -> str:
    """What conditions that seem to change more than the cause would give, if they did not."""
    only = f"{cause} is the only target of {conditions}"
    advice = f"If you know that {only}, give that in targets= (--targets). The"
    return (
        f"{cause} is moved by {conditions}, which may also act on {effect} or a step towards it, "
        "or only seem to because of a hidden confounder. So that is no sure instrument. "
        f"{f'If {only}, the' if is_told else advice} effect is then: {size}"
    )
