"""The sentences that say how far an effect's numbers can be trusted."""

import math

from pagjit.analysis.effects.answer import Effect
from pagjit.analysis.effects.measuring import Measured
from pagjit.analysis.effects.plan import Plan, Status
from pagjit.analysis.fit.check import Fit
from pagjit.errors import listing
from pagjit.search.results.result import Result

_LEAST_LOST = 0.05  # fewer rows than this are the thin tail that any sample has
_GAPS = {
    "none": "",
    "dropped": "It uses the {used} rows with no gap in these.",
    "dropped with bias": (
        "It uses the {used} rows with no gap in these. Warning: they are unlike the rest, which "
        'may bias it. missing="em" (--missing em) allows for that.'
    ),
    "weighted": "It uses the {used} rows with no gap in these, weighted to stand for the rest.",
    "em": "Too few rows of some kind are whole, so it uses EM on {used} rows.",
}


def of_the_numbers(measured: Measured, cause: str, effect: str) -> list[str]:
    """Overlap, gaps and curves, as far as there is something to say."""
    used = f"{measured.rows:,.0f} of {measured.all_rows:,.0f}"
    lines = [_GAPS[measured.gaps].format(used=used)]
    if measured.lost >= _LEAST_LOST:
        lines.append(
            f"Warning: {measured.lost:.0%} of the rows are of a kind that nearly always has a gap. "
            "The estimate leaves them out, and their effect may differ."
        )
    if overlap := of_overlap(measured, cause):
        lines.insert(0, f"Warning: {overlap}")
    if measured.is_linear:
        lines.append("The estimate assumes that all effects are linear.")
    if measured.is_curved:
        lines.append(
            f"Warning: {effect} does not follow {cause} in a straight line, so the one slope is "
            "only a summary, which may hide large effects."
        )
    return [line for line in lines if line]


def of_overlap(measured: Measured, cause: str) -> str:
    """Empty if the groups overlap."""
    share = max(slope.unmatched for slope in measured.slopes.values())
    if not share:
        return ""
    return (
        f"The groups do not overlap: for {share:.0%} of the rows, some level of {cause} is out of "
        "reach. For them the estimate is a guess, so an interval between two levels allows them "
        "any outcome that was seen. Keep only the kinds of row that occur at every level."
    )


def of_robustness(measured: Measured) -> list[str]:
    """How strong a hidden cause would have to be, unless chance alone could do it."""
    if math.isnan(share := measured.robustness):
        return []
    low, high = measured.slopes[None].interval()
    if low <= 0 <= high:
        return []
    size = f"{share:.0%}" if share >= 0.095 else f"{share:.1%}"
    return [
        f"To bring that to 0, a hidden cause would have to explain {size} of what is left of both."
    ]


def no_estimate(measured: Measured, cause: str) -> str:
    """Why a valid set gives no number."""
    has_choice = len(measured.slopes.keys() - {None}) > 1
    return (
        f"But the {measured.rows:,.0f} rows that have all of these cannot give an estimate: they "
        f"are too few, or {cause} hardly varies apart from what is adjusted for, so that its "
        "values do not overlap."
    ) + " If the baseline is a rare level, choose another." * has_choice


def of_coarse_records(found: Effect, fit: Fit | None) -> list[str]:
    """Under the copula the graph is of the values behind, but a regression has only the records."""
    adjust = (found.assumed or found).adjust
    if fit is None or not adjust or not (records := sorted(fit._records & adjust)):
        return []
    return [
        f"Warning: the copula model takes {listing(records)} as coarsely recorded. Adjusting for a "
        "record removes only part of its confounding, and the interval does not allow for the rest."
    ]


def of_an_indicator(result: Result, cause: str) -> list[str]:
    """The PAG of the columns leaves open what naming the indicators has already ruled out."""
    if result.structure is None or cause in result.structure.names:
        return []
    return [
        f"Warning: {cause} is one of the indicators, which only measure hidden causes. If that is "
        "right it has no effect on anything, whatever the numbers here."
    ]


def of_the_graph(plan: Plan, status: Status, fit: Fit | None, is_resampled: bool) -> list[str]:
    """Whether the data reject the graph, and whether the answer takes it as right."""
    rejected = fit is not None and not fit
    if plan.criterion is None:
        return ["The data reject the graph, but this answer rests on the knowledge."] * rejected
    lines = [f"Warning: {fit} So this answer may be wrong."] * (
        rejected or bool(fit and fit.coarse)
    )
    if not is_resampled and status != "unidentified":
        what = "This" if plan.ground == "no path" else "The interval"
        lines.append(
            f"{what} takes the graph as right: it does not include the doubt about the graph."
        )
    if fit is None:
        lines.append("The graph was not tested against the data; check_fit does that.")
    return lines
