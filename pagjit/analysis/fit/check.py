"""The test of a whole graph: do the independences that it implies hold in the data?

A quick screen, which trusts the model, tests every pair. A pair that it rejects gets a second look
that assumes less, and the greater p-value counts. So the level holds if either test is valid, and
the slow one is spent only where it can change the verdict.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from pagjit.analysis.fit.pairs import Pairs
from pagjit.analysis.fit.scrutiny import Look
from pagjit.analysis.inputs.diagram import graph_of
from pagjit.analysis.inputs.matching import as_chosen, sample_for
from pagjit.arrays import Ints
from pagjit.data.names import Chosen
from pagjit.errors import counted, holding_warnings, listing, warn
from pagjit.graph.graph import Graph
from pagjit.search.results.result import Result
from pagjit.showing import frame_of

if TYPE_CHECKING:
    import pandas as pd

LEVEL = 0.05
_SHOWN = 5
_MOST_CONFIRMED = 20  # by then the verdict is long settled
_HALF = 0.5  # curves that leave less of a dependence than this are taken to explain it


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """True unless the data reject the graph at the 5% level."""

    p: float
    """The least p-value, times the number of tests (Bonferroni)."""
    violations: "pd.DataFrame"
    """The independences that are rejected, the largest first: left, right, given, size and p.

    Where a sign depends on the order of some levels, `high` names the high ones.
    """
    tests: int
    untestable: int
    """The independences that could not be tested, for too few rows or collinear columns."""
    fault: Literal["graph", "model"] | None = None
    """The graph, if curves leave most of some violation; the model, if curves or the copula explain
    them all."""
    curved: tuple[tuple[str, str], ...] = ()
    """The pairs that look dependent under the model, but not once further curves are allowed."""
    unchecked: int = 0
    """The violations that rest on the model's own test, with no second look at the rows."""
    coarse: tuple[str, ...] = ()
    """If the graph passes only under the copula: the columns that fail to block as they stand."""
    _records: frozenset[str] = frozenset()  # all the coarse columns, if the test took the copula

    def __bool__(self) -> bool:
        return self.p >= LEVEL

    def __str__(self) -> str:
        rest = f" {self.untestable:,} could not be tested." if self.untestable else ""
        if not self.tests:
            return f"The graph implies no independence that these data could reject.{rest}"
        tested = counted(self.tests, "tested independence")
        rest = self._blame() + rest
        if self:
            return f"The data do not reject the graph ({p_text(self.p)}, from {tested}).{rest}"
        worst = self.violations.iloc[0]
        return (
            f"The data reject the graph ({p_text(self.p)}): they contradict "
            f"{len(self.violations):,} of {tested}. The largest dependence left is "
            f"{abs(worst['size']):.2f}, between {worst['left']} and {worst['right']}.{rest}"
        )

    def _blame(self) -> str:
        text = ""
        if self.fault == "graph":
            text = " The graph is at fault: curves and unequal spread do not explain it all."
        elif not self:
            text = " These data cannot tell whether the graph or the linear model is to blame."
        if 0 < self.unchecked < len(self.violations):
            text += f" {self.unchecked:,} of the violations got no second look."
        if self.curved:
            (a, b), more = self.curved[0], len(self.curved) - 1
            others = f" (and {counted(more, 'more pair')})" if more else ""
            text += (
                f" The linear model is at fault for {a} and {b}{others}: they look dependent until "
                "more curves are allowed, so a search may add false edges."
            )
        if self.coarse:
            text += (
                f" That takes {listing(self.coarse, 4)} as coarse records of the values that act, "
                "as model='copula' does. If the levels themselves act, the data reject the graph."
            )
        return text

    def __repr__(self) -> str:
        lines = [str(self)]
        for left, right, given, size, p, *high in self.violations.head(_SHOWN).to_numpy():
            coding = f"; {high[0]} counts as high" if any(high) else ""
            lines.append(
                f"  {size:5.2f}  {left} and {right} given {set_text(given)}, {p_text(p)}{coding}"
            )
        if len(self.violations) > _SHOWN:
            lines.append(f"  ... and {len(self.violations) - _SHOWN:,} more in .violations")
        return "\n".join(lines)


def p_text(p: float) -> str:
    """A p-value, which is never shown as zero."""
    return "p < 1e-300" if p < 1e-300 else f"p = {p:.2g}"


def set_text(names: tuple[str, ...]) -> str:
    """A set of names, in braces."""
    return "{" + ", ".join(names) + "}"


def check_fit(
    graph: Graph | Result,
    data: object,
    *,
    model: str | None = None,
    discrete: Chosen = (),
    missing: str | None = None,
    basis_degree: int | None = None,
) -> Fit:
    """Test one independence for each pair that is not adjacent in a PAG, MAG, CPDAG or DAG.

    `data` is a table or a `Covariance`. The options are those of the searches; for a result they
    default to the ones that it was found with.
    """
    sample, modelling = sample_for(
        graph, data, model=model, discrete=discrete, missing=missing, basis_degree=basis_degree
    )
    if isinstance(graph, Result) and graph.structure is not None:
        warn(
            "This tests the PAG over the columns, in which nearly all indicators are adjacent, so "
            "it says little of the factors. They miss the items' correlations by "
            f"{graph.stats['residual']:.3f} (root mean square)."
        )
    return fit_either_way(Pairs(graph_of(graph), sample, as_chosen(modelling, graph, sample)))


def fit_either_way(pairs: Pairs) -> Fit:
    """Where no model was named, a graph also passes if it does under the copula.

    "auto" takes that only if it saves a search edges, but a test feels far smaller misfits.
    """
    if fit := fit_of(pairs):
        return fit
    coarse = pairs.coarse("auto")
    held = [coarse.intersection(given) for given in fit.violations["given"]]
    if not all(held) or (behind := pairs.under_copula()) is None:
        return fit
    worst = fit.violations.iloc[0]
    if not abs(behind.strength(worst["left"], worst["right"])) < abs(worst["size"]):
        return fit  # It could pass only for want of power, as with a rare yes.
    with holding_warnings([]):
        rival = fit_of(behind)
    if not rival or rival.tests < fit.tests:
        return fit
    return replace(rival, fault="model", coarse=tuple(sorted(set().union(*held))))


class _Suspect(NamedTuple):
    """An independence that the screen rejects."""

    y: int
    x: int
    given: Ints
    size: float
    p: float
    signed: bool


def fit_of(pairs: Pairs) -> Fit:
    """Test all the pairs that are not adjacent."""
    if not pairs.legal:
        warn(
            "The graph is not legal: no causal model has all of its marks. Its fit is that of a "
            "legal graph with the same edges and similar marks."
        )
    screened = list(pairs.independences())
    every_p = np.concatenate([np.zeros(0), *(measures.p for *_, measures in screened)])
    tested = every_p[~np.isnan(every_p)]
    threshold = LEVEL / max(len(tested), 1)
    suspects = [
        _Suspect(y, xs[i], given, size[i], p[i], signed[i])
        for y, xs, given, (size, p, signed) in screened
        for i in np.flatnonzero(p < threshold)
    ]
    least_p = tested[tested >= threshold].min(initial=1)
    violations, curved, confirmed = [], [], list[Look]()
    for suspect in sorted(suspects, key=lambda each: -abs(each.size)):
        y, x, given, size, p, _ = suspect
        look = pairs.look_again(y, x, given) if len(confirmed) < _MOST_CONFIRMED else None
        if look is not None:
            suspect = suspect._replace(size=size * look.remains, p=max(p, look.p))
            if suspect.p < threshold:
                confirmed.append(look)
            elif look.straight_p < threshold and look.remains < _HALF:
                left, right = pairs.named(np.array([x, y]))
                curved.append((left, right))
        if suspect.p < threshold:
            violations.append(suspect)
        least_p = min(least_p, suspect.p)
    is_the_graph = any(look.remains >= _HALF and not look.coarse for look in confirmed)
    return Fit(
        p=min(1.0, float(least_p) * max(len(tested), 1)),
        violations=_table(violations, pairs),
        tests=len(tested),
        untestable=len(every_p) - len(tested),
        fault="graph" if is_the_graph else "model" if curved and not violations else None,
        curved=tuple(curved),
        unchecked=len(violations) - len(confirmed),
        _records=pairs.coarse("copula"),
    )


def _table(violations: list[_Suspect], pairs: Pairs) -> "pd.DataFrame":
    rows = []
    for y, x, given, size, p, signed in sorted(violations, key=lambda each: -abs(each.size)):
        left, right = pairs.named(np.array([x, y]))
        high = pairs.high(left, right) if signed else ""
        rows.append((left, right, pairs.named(given), size, p, high))
    table = frame_of(rows, ["left", "right", "given", "size", "p", "high"])
    table = table.astype({"size": float, "p": float})
    return table if any(table["high"]) else table.drop(columns="high")
