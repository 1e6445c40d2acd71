"""Why a result has an edge or lacks it, and why each of its marks is as it is."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from pagjit.arrays import Ints
from pagjit.errors import InputError, counted
from pagjit.graph.check import edges_of
from pagjit.graph.edges import SYMBOL_OF_MARKS
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.kernels.graphs.orientation.zhang_rules import orient_colliders
from pagjit.search.results.conditions import settled_at_once, settled_in_turn
from pagjit.search.results.evidence import Evidence, Separation
from pagjit.search.results.reasons import MARK_NAMES, NOBODY, Changes, Trace, Why, witnesses

# Of the mark at `near` on the edge from `far`. `tail` and `head` are the ends of a directed edge.
_REASONS = {
    Why.R1: "{via} has an arrowhead at {tail}, and {tail} is no collider between {via} and {head}",
    Why.R2: "given the path {far}, {via}, {near}, a tail there would close a cycle, or almost one",
    Why.R3: "two variables that collide at {near} do not collide at {far}",
    Why.R4: "a discriminating path that ends at {head} shows that {tail} is no collider",
    Why.R5: "the edge lies on a cycle without colliders, which only selection can make",
    Why.R6: "{near} is on an undirected edge, so it takes no arrowhead",
    Why.R7: "an arrowhead at {near} would make a collider, or meet an undirected edge",
    Why.R8: "the path {near}, {via}, {far} leads out of {near} and into {far}",
    Why.R9: "an arrowhead at {near} would direct another path from {near} all the way to {far}",
    Why.R10: "an arrowhead at {near} would direct a path from {near} to a parent of {far}",
    Why.OPEN: "no collider, rule or knowledge settles it",
    Why.REQUIRED: "the knowledge requires {tail} --> {head}",
    Why.EXOGENOUS: "the knowledge says that {tail} is exogenous",
    Why.NO_CAUSE: "the knowledge says that {near} does not cause {far}",
    Why.FORBIDDEN: "the knowledge forbids {near} --> {far}, and no other path can lead that way",
    Why.INDIRECT: "the knowledge forbids {near} --> {far}, but another path may lead that way",
    Why.PATH: "a tail there would complete a directed path that the knowledge rules out",
    Why.MEEK: "given the knowledge, the other direction would make a cycle or a new collider",
    Why.KNOWLEDGE: "it follows from the knowledge",
}
_R4_COLLIDER = "a discriminating path shows a collider at one end of this edge"


class Explainer:
    """Tells the story of any pair of a result."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._names = evidence, evidence.graph.names

    def explain(self, first: str, second: str) -> str:
        """The story of one pair, in a few sentences."""
        changed = self._evidence.changed
        if changed is not None and (story := changed.explain(self._names, first, second)):
            return story
        model, among, pair = (
            self._evidence.model,
            self._evidence.structure,
            {str(first), str(second)},
        )
        is_hidden = model is not None and not pair.isdisjoint(model.graph.latent)
        if among is not None and pair <= set(among.graph.names):
            story = f"In the structure: {Explainer(among)._of_nodes(first, second)}"
            return story if is_hidden else f"{self._of_nodes(first, second)}\n{story}"
        if model is not None and is_hidden:
            return model.why_hidden(first, second)
        return self._of_nodes(first, second)

    def _of_nodes(self, first: str, second: str) -> str:
        graph = self._evidence.graph
        a, b = graph.index(first), graph.index(second)
        if a == b:
            raise InputError(f"Name two different variables, not {first!r} twice.")
        x, y = sorted((a, b))
        if graph.marks[a, b] == NONE:
            return f"{first} and {second} are not adjacent. {self._why_absent(x, y)}"
        edge = SYMBOL_OF_MARKS[int(graph.marks[b, a]), int(graph.marks[a, b])]
        marks = self._why_direction(a, b) if graph.kind == "cpdag" else self._why_marks(a, b)
        return f"{first} {edge} {second}. {self._why_present(x, y)} {marks}"

    def _why_absent(self, x: int, y: int) -> str:
        evidence = self._evidence
        for v in (x, y):
            if v not in evidence.places:
                return f"{self._names[v]} could not take part in the search."
        if (x, y) in evidence.by_knowledge:
            if evidence.before_knowledge.marks[x, y] == NONE:
                return "The knowledge forbids an edge in both directions."
            return "The data joined them, but one is exogenous and cannot cause the other."
        first, final = evidence.first_separation(x, y), evidence.separation(x, y)
        implied = f"{self._set(final.members)} separates them, but that was not tested."
        if first.source != "test":
            whose = "its DAG" if evidence.mag is None else "the graph"
            return f"The score search did not join them; {whose} implies that {implied}"
        tested = f"A test found them independent {self._given(first.members, first.p)}."
        return (
            tested if final == first else f"{tested} The final graph implies instead that {implied}"
        )

    def _why_present(self, x: int, y: int) -> str:
        evidence = self._evidence
        story = self._tests_of_edge(x, y)
        if evidence.model is not None:
            story += f" {evidence.model.why_adjacent(x, y)}"
        if (gain := evidence.confounded.get((x, y))) is not None:
            story += (
                f" A hidden common cause fits better than a direct effect, by {gain:.3g} in BIC."
            )
        return story

    def _tests_of_edge(self, x: int, y: int) -> str:
        evidence, tested = self._evidence, self._evidence.tested
        if (x, y) in evidence.by_knowledge:
            return "The knowledge requires this edge, so it was not tested."
        if (row := evidence.row(x, y)) is None:
            chosen = evidence.dag_marks is not None
            return f"{'The score search chose it. ' * chosen}It was not tested."
        given = self._given(tested.members(row), tested.p[row])
        if (refusal := evidence.refusals.get((x, y))) is None:
            count = int(tested.counts[row])
            tests = counted(count, "test")
            return f"It survived {tests}. They came closest to independence {given}."
        if refusal.loss is None:
            why = "the graph without the edge is not a legal PAG"
        elif refusal.loss >= 0:
            why = f"the score refused the removal: the BIC would be worse by {refusal.loss:.3g}"
        else:
            why = (
                f"the score refused the removal: a gain of {-refusal.loss:.3g} in BIC is too "
                "little for the several <-> edges that it would make"
            )
        return f"A test found them independent {given}, but {why}."

    def _why_marks(self, a: int, b: int) -> str:
        """Of an edge of a PAG."""
        at_a, at_b = self._why_mark(b, a), self._why_mark(a, b)
        if at_a == at_b:
            return f"Both marks: {at_a}."
        marks = self._evidence.graph.marks
        return (
            f"The {MARK_NAMES[marks[b, a]]} at {self._names[a]}: {at_a}. "
            f"The {MARK_NAMES[marks[a, b]]} at {self._names[b]}: {at_b}."
        )

    def _why_mark(self, far: int, near: int) -> str:
        evidence = self._evidence
        marks = evidence.before_knowledge.marks
        if change := _look_up(evidence.changes, far, near):
            why, via = change
            if why == Why.CONDITION:
                return self._by_conditions(far, near)
            following = "it follows from the knowledge, since " * (why <= Why.R10)
            return following + self._reason(why, far, near, via)
        if marks[far, near] == CIRCLE:
            return _REASONS[Why.OPEN]
        is_bidirected = marks[far, near] == marks[near, far] == ARROW
        if is_bidirected and (min(far, near), max(far, near)) in evidence.confounded:
            return "the score chose that hidden cause"
        if marks[far, near] == ARROW and (collider := self._collider(far, near)):
            return f"{collider} (rule R0)"
        replay = self._replay
        if replay.graph.marks[far, near] == marks[far, near]:
            why, via = _look_up(replay.changes(), far, near) or (Why.OPEN, NOBODY)
            if why != Why.OPEN and (via == NOBODY or via in witnesses(why, marks, far, near)):
                return self._reason(why, far, near, via)
        return "the orientation rules, on separating sets that contradict each other"

    def _why_direction(self, a: int, b: int) -> str:
        """Of an edge of a CPDAG."""
        marks = self._evidence.graph.marks
        if marks[a, b] == marks[b, a]:
            return "It has no direction, since equivalent DAGs direct it either way."
        far, near = (a, b) if marks[a, b] == ARROW else (b, a)
        why, via = _look_up(self._evidence.changes, far, near) or (None, NOBODY)
        if why == Why.CONDITION:
            reason = self._by_conditions(far, near)
        elif why == Why.FORBIDDEN:
            reason = f"the knowledge forbids {self._names[near]} --> {self._names[far]}"
        elif why is not None:
            reason = self._reason(why, far, near, via)
        else:
            meek = "the other direction would lead to a cycle or a new collider (Meek's rules)"
            reason = self._collider(far, near) or meek
        return f"The arrowhead at {self._names[near]}: {reason}."

    def _collider(self, far: int, near: int) -> str | None:
        """An unshielded collider with this arrowhead, with a tested separator if there is one."""
        evidence = self._evidence
        found: list[tuple[int, int, Separation | None]] = []
        for z in witnesses(Why.R0, evidence.before_knowledge.marks, far, near).tolist():
            pair = min(far, z), max(far, z)
            if not evidence.is_separated(*pair):
                found.append((2, z, None))
            elif near not in (each := evidence.separation(*pair)).members:
                found.append((each.source != "test", z, each))
        if not found:
            return None
        _, z, separation = min(found)
        middle = self._names[near]
        collider = f"{middle} is a collider between {self._names[far]} and {self._names[z]}"
        if separation is None:
            return f"{collider}, which the knowledge keeps apart"
        how = "not tested" if separation.source != "test" else "tested"
        how += "" if separation.p is None else f", p = {separation.p:.3g}"
        return (
            f"{collider}, since their separating set {self._set(separation.members)} ({how}) "
            "lacks it"
        )

    def _by_conditions(self, far: int, near: int) -> str:
        """Which condition of an experiment settled a mark, and how."""
        changed, graph = self._evidence.changed, self._evidence.graph
        if changed is None:
            return "it follows from the experiments"
        if reason := settled_at_once(changed, graph, far, near):
            return reason
        trace, source = self._conditions_in_turn
        (end,) = np.flatnonzero((trace.far == far) & (trace.near == near))
        if trace.why[end] > Why.R10 or trace.marks()[end] != graph.marks[far, near]:
            return "it follows from what several conditions change, taken together"
        rule = self._reason(Why(trace.why[end]), far, near, trace.via[end])
        label = changed.design.labels[source[end]]
        return f"it follows from what condition {label!r} changes, since {rule}"

    @cached_property
    def _conditions_in_turn(self) -> tuple[Trace, Ints]:
        evidence = self._evidence
        assert evidence.changed is not None
        return settled_in_turn(evidence.changed, evidence.before_knowledge, evidence.graph)

    @cached_property
    def _replay(self) -> Trace:
        """The PAG oriented once more, with R4 deciding as it did in the search."""
        pag = edges_of(self._evidence.before_knowledge)
        trace = Trace(pag.with_marks(orient_colliders(pag, self._evidence.separators())))
        trace.apply_rules(separators_of(pag.marks))
        return trace

    def _reason(self, why: Why, far: int, near: int, via: int) -> str:
        marks = self._evidence.graph.marks
        tail, head = (far, near) if marks[far, near] == ARROW else (near, far)
        nodes = {"far": far, "near": near, "tail": tail, "head": head, "via": via}
        wording = _R4_COLLIDER if why == Why.R4 and marks[head, tail] == ARROW else _REASONS[why]
        reason = wording.format(**{role: self._names[v] for role, v in nodes.items()})
        return f"{reason} (rule {why.name})" if why <= Why.R10 else reason

    def _given(self, members: Iterable[int], p: float | None) -> str:
        within = "" if self._evidence.changed is None else " within the conditions"
        return f"given {self._set(members)}{within}" + ("" if p is None else f" (p = {p:.3g})")

    def _set(self, members: Iterable[int]) -> str:
        return "{" + ", ".join(self._names[v] for v in members) + "}"


def _look_up(changes: Changes, far: int, near: int) -> tuple[Why, int] | None:
    for i in np.flatnonzero((changes.far == far) & (changes.near == near)):
        return Why(changes.why[i]), int(changes.via[i])
    return None
