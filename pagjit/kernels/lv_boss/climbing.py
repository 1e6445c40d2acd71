"""Edit a patch, then add and drop single edges for as long as that lowers its BIC."""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.lv_boss.fitting import Posterior, maximise, misfit, new_posterior
from pagjit.kernels.lv_boss.moves import (
    DROPPED,
    SHORTLIST,
    SOURCE,
    TARGET,
    Rules,
    Shortlist,
    fill_shortlist,
    is_required,
    may_add,
    new_shortlist,
    total_cost,
)
from pagjit.kernels.lv_boss.network import Network
from pagjit.kernels.lv_boss.patch import (
    BARRED,
    FREE,
    KEPT,
    MOST_PARAMETERS,
    NODES,
    OPEN,
    PARAMETERS,
    PRESENT,
    Patch,
    add_edge,
    count_edges,
    drop_edge,
    find_ancestors,
    load_patch,
    new_patch,
)
from pagjit.kernels.lv_boss.scope import Scope, Survey, find_scope, hash_edges, new_survey

_LEAST_GAIN = 0.1  # in BIC
_MOST_WORK = 1e7  # for one climb
# An edit that leaves the goal further off than this many edges' cost is fitted only roughly.
_FAR = 3.0


class Bench(NamedTuple):
    """All that one thread needs to try an edit."""

    patch: Patch
    posterior: Posterior
    shortlist: Shortlist
    survey: Survey
    saved_ends: Ints  # the sources and the targets before a move
    saved_values: Floats


def new_bench(size: int) -> Bench:
    """For a network with this many nodes."""
    saved = np.zeros((2, MOST_PARAMETERS), np.int64), np.zeros(MOST_PARAMETERS)
    return Bench(new_patch(size), new_posterior(), new_shortlist(), new_survey(size), *saved)


class Trial(NamedTuple):
    """An edit, and how to try it."""

    edges: Ints  # causes and effects in turn: first of the edges to cut, then of those to add
    cuts: int
    firm: bool  # the first to add must go in and stay
    around: Ints  # nodes to refit, with all else that the patch holds
    most_nodes: int  # in the patch, beyond which it opens no more neighbours
    least: float  # the climb gives up on a gain well below this
    failed: Ints  # the `hash_edges` of the patches on which it need not be tried again


@inner
def _score(
    patch: Patch, posterior: Posterior, network: Network, rules: Rules, goal: float
) -> float:
    """Fit the patch, but give up if its BIC cannot reach the goal. Return that BIC."""
    n, cost = network.n, total_cost(patch, network, rules)
    return n * maximise(patch, posterior, rules.tolerance / n, (goal - cost) / n) + cost


@inner
def _try_move(bench: Bench, network: Network, rules: Rules, move: Ints, score: float) -> float:
    """Make the move if it lowers the score, or else rule it out. Return the score after that."""
    patch, ends, values = bench.patch, bench.saved_ends, bench.saved_values
    free, size = patch.sizes[FREE], patch.sizes[PARAMETERS]
    x, v, dropped = move[SOURCE], move[TARGET], move[DROPPED]
    for i in range(size):
        ends[0, i], ends[1, i], values[i] = patch.source[i], patch.target[i], patch.value[i]
    if dropped >= 0:
        drop_edge(patch, dropped)
    if x >= 0:
        add_edge(patch, x, v, 0.0)
    new = _score(patch, bench.posterior, network, rules, score)
    if new < score - _LEAST_GAIN:
        return new
    for i in range(size):
        patch.source[i], patch.target[i], patch.value[i] = ends[0, i], ends[1, i], values[i]
    patch.sizes[FREE], patch.sizes[PARAMETERS] = free, size
    if x >= 0:
        patch.status[x, v] = BARRED
    if dropped >= 0:
        patch.status[ends[0, dropped], ends[1, dropped]] = KEPT if x < 0 else PRESENT
    return score


@inner
def _climb(bench: Bench, network: Network, rules: Rules, score: float, goal: float) -> float:
    """Take the first move on the shortlist that helps, until none does or the goal is too far."""
    shortlist = bench.shortlist
    while bench.posterior.work[0] < _MOST_WORK:
        fill_shortlist(bench.patch, bench.posterior, network, rules, shortlist)
        if score - goal > 2 * max(0.0, -shortlist.change[0]) + rules.edge:
            break
        before = score
        for k in range(SHORTLIST):
            if (
                score == before
                and max(shortlist.edges[k, SOURCE], shortlist.edges[k, DROPPED]) >= 0
            ):
                score = _try_move(bench, network, rules, shortlist.edges[k], score)
        if score == before:
            break
    return score


@inner
def _shared_noise(patch: Patch, posterior: Posterior, v: int, w: int) -> float:
    """How far the noises of two nodes are correlated beyond what the model expects."""
    moment = posterior.pull[v, w]
    for i in range(patch.sizes[NODES], patch.sizes[FREE]):
        if patch.target[i] == w:
            moment -= patch.value[i] * posterior.pull[v, patch.source[i]]
    excess = moment / patch.value[w] - posterior.precision[v, w]
    return float(excess / math.sqrt(posterior.precision[v, v] * posterior.precision[w, w]))


@inner
def _guess_weights(patch: Patch, posterior: Posterior, h: int, guesses: Floats) -> None:
    """Give first weights to the edges out of a new hidden node: at zero they have no gradient.

    One factor with loadings a gives correlations a[v] a[w]. So guess the loading of the child whose
    noise is most shared, and the rest follow.
    """
    first, last = patch.sizes[NODES], patch.sizes[FREE]
    strongest, lead = -1.0, 0
    for i in range(first, last):
        strength = 0.0
        for j in range(first, last if patch.source[i] == h else first):
            if j != i and patch.source[j] == h:
                strength += _shared_noise(patch, posterior, patch.target[i], patch.target[j]) ** 2
        if patch.source[i] == h and not strength <= strongest * 1.001:
            strongest, lead = strength, i
    siblings = count_edges(patch, patch.source, h) - 1
    guesses[lead] = min(0.9, max(0.1, 1.2 * (strongest / siblings) ** 0.25))
    for i in range(first, last):
        if patch.source[i] == h and i != lead:
            shared = _shared_noise(patch, posterior, patch.target[lead], patch.target[i])
            guesses[i] = max(-0.9, min(0.9, shared / guesses[lead]))
    for i in range(first, last):
        if patch.source[i] == h:
            v = patch.target[i]
            patch.value[i] = guesses[i] * math.sqrt(patch.value[v] / patch.value[h])
            patch.value[v] = max(patch.floor[v], patch.value[v] * (1 - guesses[i] ** 2))


@inner
def _is_new(patch: Patch, h: int) -> bool:
    """Whether an open node has children, but no weight on any."""
    for i in range(patch.sizes[NODES], patch.sizes[PARAMETERS]):
        if patch.source[i] == h and patch.value[i] != 0:
            return False
    return count_edges(patch, patch.source, h) > 0


@inner
def _edit(patch: Patch, network: Network, rules: Rules, edges: Ints, cuts: int, firm: bool) -> bool:
    """Cut and add the edges that may be. False if the edit has then lost its point."""
    for k in range(cuts):
        x, v = patch.column[edges[2 * k]], patch.column[edges[2 * k + 1]]
        if is_required(patch, network, rules, x, v):
            continue
        for i in range(patch.sizes[FREE] - 1, patch.sizes[NODES] - 1, -1):
            if patch.source[i] == x and patch.target[i] == v:
                drop_edge(patch, i)
        if cuts == 1:  # to put it back would only undo the edit
            patch.status[x, v] = BARRED
    for k in range(cuts, len(edges) // 2):
        x, v = patch.column[edges[2 * k]], patch.column[edges[2 * k + 1]]
        find_ancestors(patch)
        is_allowed = may_add(patch, network, rules, x, v)
        if is_allowed:
            add_edge(patch, x, v, 0.0)
        if firm and k == cuts:
            if not is_allowed:
                return False
            patch.status[x, v] = KEPT
    for h in range(patch.sizes[OPEN]):
        children = count_edges(patch, patch.source, h)
        if children == 1 or (children == 0 and count_edges(patch, patch.target, h) > 0):
            return False
    return True


@entry
def try_edit(bench: Bench, network: Network, rules: Rules, trial: Trial) -> tuple[float, int, int]:
    """What an edit and the climb from it gain in BIC; the hash of its patch; and the work done.

    The gain is minus infinity if the edit cannot be made, or has failed before. The bench is left
    with the patch as the climb ends.
    """
    patch, posterior, least = bench.patch, bench.posterior, trial.least
    posterior.work[0] = 0
    count, opened = find_scope(bench.survey, network, trial.edges, trial.around, trial.most_nodes)
    scope = Scope(bench.survey.nodes[:count], opened, bench.survey.core)
    key, is_new = hash_edges(network, scope), True
    for failed in trial.failed:
        is_new &= failed != key
    if not is_new or not load_patch(patch, network, scope, trial.edges):
        return -math.inf, key, 0
    before = _score(patch, posterior, network, rules, math.inf)
    if not _edit(patch, network, rules, trial.edges, trial.cuts, trial.firm):
        return -math.inf, key, int(posterior.work[0])
    for h in range(patch.sizes[OPEN]):
        if _is_new(patch, h):
            _score(patch, posterior, network, rules, -math.inf)
            _guess_weights(patch, posterior, h, bench.saved_values)
    score = _score(patch, posterior, network, rules, before - least + _FAR * rules.edge)
    gain = before - _climb(bench, network, rules, score, before - least)
    if gain > least - 1 or least == math.inf:  # it may be adopted
        misfit(patch, posterior)
    gain = np.rint(1000 * gain) / 1000  # so that rounding noise does not order equal gains
    return gain if math.isfinite(gain) else -math.inf, key, int(posterior.work[0])
