"""The fits of patches, against a general optimiser and plain matrix algebra."""

import math

import numpy as np
import pytest

import pagjit
from pagjit.kernels.lv_boss.network import noise_correlations
from pagjit.search.lv_boss import editor as editing
from pagjit.search.lv_boss import edits, scoring, sites
from pagjit.search.lv_boss.draft import Draft
from pagjit.search.lv_boss.editor import Editor
from pagjit.search.lv_boss.loop import find_hidden
from pagjit.search.options import Options
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.starts import find_dag
from tests.search.lv_boss import plain_fit

COST = 14.0


def searched(seed):
    """An editor whose draft has hidden nodes."""
    data = pagjit.simulate(14, 5, 4, 5000, seed).data
    problem = Problem(data, Options(restarts=0, n_jobs=1))
    dag = find_dag(problem)
    parents = [dag.parents[v, : dag.counts[v]].tolist() for v in range(14)]
    draft = Draft(problem.dataset.moments.correlation, 5000, parents, 14)
    editor = Editor(problem, draft, scoring.new_rules(COST, problem.constraints))
    find_hidden(problem, editor)
    return editor


def weights_of(draft):
    arrows, values = draft.arrows()
    weights = np.zeros((len(draft.parents),) * 2)
    weights[tuple(arrows.T)] = values
    return weights


def score_of(draft, rules):
    """The BIC with its margins, from the implied covariance."""
    misfit = plain_fit.misfit(
        draft.network.moments[:14, :14], weights_of(draft), draft.network.noise
    )
    assert draft.misfit() == pytest.approx(misfit, abs=1e-8)
    return scoring.bic(draft, COST) + sum(scoring.margin(draft, rules, h) for h in draft.hidden)


def some_edits(draft):
    for h in draft.hidden:
        for kind in edits.OF_HIDDEN:
            yield from list(kind(draft, h))[:3]
    for site in sites.triples(draft, set(range(14)), [False])[:3]:
        yield from edits.births(draft, site)


@pytest.mark.parametrize("most_nodes", [0, 63])
def test_a_gain_on_a_patch_is_at_most_the_true_gain_and_equals_it_on_a_district(
    most_nodes, monkeypatch
):
    monkeypatch.setattr(scoring, "_RELAY", scoring._INWARD)  # that margin looks beyond a patch
    usual, excesses = editing._USUAL_NODES, []
    for seed in range(6):
        editor = searched(seed)
        draft, before = editor.draft, score_of(editor.draft, editor.rules)
        monkeypatch.setattr(editing, "_USUAL_NODES", most_nodes)
        for edit in list(some_edits(draft)):
            mark = editor.mark()
            whole = edit._replace(around=tuple(draft.hidden)) if most_nodes else edit
            if (gain := editor.apply(whole, least=-1e6)) is not None:
                excesses.append(before - score_of(draft, editor.rules) - gain)
            editor.undo(mark)
            assert score_of(draft, editor.rules) == pytest.approx(before)
        monkeypatch.setattr(editing, "_USUAL_NODES", usual)
    assert len(excesses) > 80
    assert min(excesses) > -0.05
    assert max(excesses) < 0.15 if most_nodes else max(excesses) > 1


def test_the_moments_are_those_expected_given_the_data():
    checked = 0
    for seed in range(6):
        draft = searched(seed).draft
        whole = plain_fit.implied(weights_of(draft), draft.network.noise)
        regression = np.linalg.solve(whole[:14, :14], whole[:14])
        surprise = draft.network.moments[:14, :14] - whole[:14, :14]
        expected = whole + regression.T @ surprise @ regression
        used = np.ix_(*[[*range(14), *draft.hidden]] * 2)
        assert draft.network.moments[used] == pytest.approx(expected[used], abs=1e-6)
        checked += len(draft.hidden)
    assert checked > 6


def test_the_order_descendants_and_noises_agree_with_matrix_algebra():
    draft = searched(1).draft
    weights, network = weights_of(draft), draft.network
    mixing = np.eye(len(weights)) - weights
    assert not np.tril(weights[network.order][:, network.order]).any()
    reaches = np.linalg.matrix_power(np.eye(len(weights)) + (weights != 0), len(weights)) > 0
    assert all((draft.descendants(v) == reaches[v]).all() for v in range(len(weights)))
    noises = mixing.T @ network.moments @ mixing / np.sqrt(np.outer(network.noise, network.noise))
    pairs = np.column_stack(np.triu_indices(14, 1))
    assert noise_correlations(network, pairs) == pytest.approx(noises[tuple(pairs.T)])


def test_an_edit_that_makes_a_cycle_or_an_only_child_is_refused():
    editor = searched(1)
    h = editor.draft.hidden[0]
    first, *rest = sorted(editor.draft.children[h])
    assert editor.gain(edits.Edit(adds=((first, h),)), -1e6) == -math.inf
    assert editor.gain(edits.Edit(cuts=tuple((h, v) for v in rest)), -1e6) == -math.inf
