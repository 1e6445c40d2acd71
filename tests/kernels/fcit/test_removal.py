"""The local judge of a removal against its twin, which reworks the whole graph."""

from collections import Counter

import numpy as np
import pytest

import pagjit
from pagjit.kernels.fcit.removal import ACCEPTED, ILLEGAL, WORSE, Attempts, try_removals
from pagjit.kernels.fcit.reorientation import OUTLINE
from pagjit.kernels.graphs.conversions import mag_of_pag, pag_of_mag
from pagjit.kernels.graphs.legality import mag_fault
from pagjit.kernels.graphs.marks import ARROW, list_edges
from pagjit.kernels.graphs.orientation.closure import orient
from pagjit.kernels.models.mag.likelihood import mag_bic
from pagjit.search.fcit import state
from tests.models import MODELS, random_oracle


def bidirected(marks):
    return np.triu((marks == ARROW) & (marks.T == ARROW))


def judge_the_whole_graph(old_mag, pairs, separators, likelihood):
    """The verdict, the loss in BIC, and the new outline."""
    marks = old_mag.marks.copy()
    marks[pairs[:, 0], pairs[:, 1]] = marks[pairs[:, 1], pairs[:, 0]] = 0
    outline = orient(list_edges(marks), separators, OUTLINE)
    mag = mag_of_pag(outline)
    if mag_fault(mag).kind:
        return ILLEGAL, 0, None
    if likelihood is not None:
        loss = mag_bic(likelihood, mag) - mag_bic(likelihood, old_mag)
        claims = (bidirected(mag.marks) & ~bidirected(old_mag.marks)).sum() / len(pairs)
        if not loss < -likelihood.cost * len(pairs) * (1 - max(claims, 1.0) ** -4):
            return WORSE, loss, None
    if (pag_of_mag(mag, OUTLINE).marks != outline.marks).any():
        return ILLEGAL, 0, None
    return ACCEPTED, 0, outline.marks


@pytest.fixture
def verdicts(monkeypatch):
    """Have FCIT check each attempt. Counts them by the twin's verdict, and then its own."""
    tally = Counter()

    def checked(graphs, attempts, separators, for_r4, likelihood):
        for i, pairs in enumerate(attempts.removals):
            before = graphs.outline.copy(), graphs.mag.copy()
            verdict, loss, outline = judge_the_whole_graph(before[1], pairs, separators, likelihood)
            one = Attempts._make(part[i : i + 1] for part in attempts)
            try_removals(graphs, one, separators, for_r4, likelihood)
            tally[verdict, one.verdicts[0]] += 1
            if one.verdicts[0] != ACCEPTED:
                assert (graphs.outline.marks == before[0].marks).all()
                assert (graphs.mag.marks == before[1].marks).all()
                assert (graphs.mag.pairs() == before[1].pairs()).all()
            else:
                assert not mag_fault(graphs.mag).kind
                assert (pag_of_mag(graphs.mag, OUTLINE).marks == graphs.outline.marks).all()
            if verdict == one.verdicts[0] == ACCEPTED:
                tally["another outline"] += (outline != graphs.outline.marks).any()
            if verdict == one.verdicts[0] == WORSE:
                tally["another loss"] += abs(one.losses[0] - loss) > 0.5
        return -1, -1

    monkeypatch.setattr(state, "try_removals", checked)
    return tally


def disagreements(tally):
    return sum(n for key, n in tally.items() if isinstance(key, str) or key[0] != key[1])


def test_with_an_oracle(verdicts):
    for seed in range(MODELS):
        pagjit.fcit(random_oracle(seed, measured=(12, 25), latents=(2, 8)))
    print(verdicts)
    assert verdicts[ACCEPTED, ACCEPTED] > MODELS / 2
    assert disagreements(verdicts) == 0


@pytest.mark.parametrize("score_check", [True, False])
def test_with_data(verdicts, score_check):
    """Where separators contradict each other, the order of the rules can matter."""
    for seed in range(MODELS // 3):
        data = pagjit.simulate(40, 3 + seed % 6, 6, 3000, seed, selection=seed % 2).data
        pagjit.fcit(data, restarts=0, score_check=score_check)
    print(verdicts)
    assert min(verdicts[ACCEPTED, ACCEPTED], verdicts[ILLEGAL, ILLEGAL]) > 20
    assert disagreements(verdicts) < 0.01 * verdicts.total()
