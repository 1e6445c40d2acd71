"""What a hidden node must gain to be believed.

BIC charges for parameters alone, and a hidden node often has no more of them than the edges that
it replaces. So BIC would follow any noise between the two, and a hidden node pays a margin too.
"""

import math

from pagjit.kernels.constraints import Constraints
from pagjit.kernels.lv_boss.moves import Rules
from pagjit.search.lv_boss.draft import Draft

# The margins are shares of an edge's cost. Any edge could be a hidden cause of just its two ends,
# so chance offers many of those, and they pay more.
_HIDDEN, _PAIR = 0.1, 0.8
# Where models fit alike, a variable is taken as an effect of a hidden node and not as its cause.
# All the more if it measures another: it is then likely to be standing in for that one.
_INWARD, _RELAY = 0.1, 0.5
_TOLERANCE = 0.1  # in BIC
_SLOPE, _USUAL_SHARE = 3.0, 0.2  # of `least_gain`


def new_rules(cost: float, constraints: Constraints) -> Rules:
    """For this cost of a parameter. The two edges of a pair are one parameter: a covariance."""
    return Rules(
        edge=cost,
        inward=_INWARD * cost,
        relay=_RELAY * cost,
        hidden=_HIDDEN * cost,
        pair=(_PAIR - 1) * cost,
        tolerance=_TOLERANCE,
        known=constraints.known,
        forbidden=constraints.forbidden,
        required=constraints.required,
        exogenous=constraints.exogenous,
    )


def margin(draft: Draft, rules: Rules, h: int) -> float:
    """What the search charges for a hidden node beyond its parameters."""
    if len(draft.neighbours(h)) == 2:
        return rules.pair + rules.edge
    total = rules.hidden
    for x in draft.parents[h]:
        if x < draft.measured:
            is_relay = any(y >= draft.measured for y in draft.parents[x])
            total += rules.relay if is_relay else rules.inward
    return total


def least_gain(draft: Draft) -> float:
    """What the weakest hidden node must gain beyond its margin.

    Chance finds grow with the variables, and are most of the finds where those are few. As in the
    procedure of Benjamini and Hochberg, the bar falls as the finds grow in number.
    """
    return max(0.0, _SLOPE * math.log(_USUAL_SHARE * draft.measured / len(draft.hidden)))


def bic(draft: Draft, cost: float) -> float:
    """The draft's BIC on the correlations, with no margins."""
    pairs = sum(len(draft.neighbours(h)) == 2 for h in draft.hidden)
    return draft.network.n * draft.misfit() + cost * (int(draft.network.counts.sum()) - pairs)
