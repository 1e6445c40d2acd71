"""The test of a whole graph: do the independences that it implies hold in the data?"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pagjit.analysis.fit.pairs import Pairs
from pagjit.analysis.inputs.diagram import graph_of
from pagjit.analysis.inputs.matching import sample_for
from pagjit.data.names import Chosen
from pagjit.errors import warn
from pagjit.graph.graph import Graph
from pagjit.search.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

LEVEL = 0.05
_SHOWN = 5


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

    def __bool__(self) -> bool:
        return self.p >= LEVEL

    def __str__(self) -> str:
        rest = f" {self.untestable:,} could not be tested." if self.untestable else ""
        if not self.tests:
            return f"The graph implies no independence that these data could reject.{rest}"
        tested = f"{self.tests:,} tested independence{'s' * (self.tests != 1)}"
        if self:
            return f"The data do not reject the graph ({p_text(self.p)}, from {tested}).{rest}"
        worst = self.violations.iloc[0]
        return (
            f"The data reject the graph ({p_text(self.p)}): they contradict "
            f"{len(self.violations):,} of {tested}. The largest dependence left is "
            f"{abs(worst['size']):.2f}, between {worst['left']} and {worst['right']}.{rest}"
        )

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
    return fit_of(Pairs(graph_of(graph), sample, modelling))


def fit_of(pairs: Pairs) -> Fit:
    """Test all the pairs that are not adjacent."""
    import pandas as pd

    if not pairs.legal:
        warn(
            "The graph is not legal: no causal model has all of its marks. Its fit is that of a "
            "legal graph with the same edges and similar marks."
        )
    groups = list(pairs.independences())
    every_p = np.concatenate([np.zeros(0), *(measures.p for *_, measures in groups)])
    tested = every_p[~np.isnan(every_p)]
    rows: list[tuple[Any, ...]] = [
        (*pairs.named(np.array([xs[i], y])), pairs.named(given), size[i], p[i])
        for y, xs, given, (size, p) in groups
        for i in np.flatnonzero(p * len(tested) < LEVEL)
    ]
    rows.sort(key=lambda row: -abs(row[3]))
    violations = pd.DataFrame(rows, columns=["left", "right", "given", "size", "p"])
    overall = float((tested * len(tested)).min(initial=1))
    violations = violations.astype({"size": float, "p": float})
    if any(highs := [pairs.high(left, right) for left, right, *_ in rows]):
        violations["high"] = highs
    return Fit(overall, violations, len(tested), len(every_p) - len(tested))
