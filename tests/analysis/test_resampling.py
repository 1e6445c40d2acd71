import threading
import warnings
from dataclasses import replace

import numpy as np
import pytest

import pagjit
from pagjit.analysis.resampling import Running, run_each, search_whole
from pagjit.analysis.votes import Votes
from tests.naive import ARROW, CIRCLE, TAIL

DATA = pagjit.simulate(10, 3, 2, 400).data


def test_each_resample_is_the_search_of_its_rows_on_any_number_of_threads():
    resampler, whole = search_whole(DATA, "fcit", {"penalty": 1}, seed=3, n_jobs=1)
    assert whole.graph == pagjit.fcit(DATA, penalty=1, seed=3).graph
    resamples = list(run_each([replace(resampler, seconds=0)], Running(9, 3)))
    assert [each.number for each in resamples] == list(range(9))
    for each in resamples:
        again = pagjit.fcit(DATA.iloc[resampler.sample.drawn(3, each.number)], penalty=1, seed=3)
        assert each.graph(list(DATA)) == again.graph


def test_several_settings_share_a_pool():
    loose, tight = (search_whole(DATA, "fcit", {"penalty": p}, seed=0, n_jobs=1)[0] for p in (1, 9))
    together = [each.edges.tolist() for each in run_each([loose, tight], Running(3, 1))]
    assert together == [
        each.edges.tolist() for one in (loose, tight) for each in run_each([one], Running(3, 1))
    ]


def test_threads_leave_no_warning_no_filter_and_no_work_behind():
    with pytest.warns(pagjit.DataWarning):
        resampler, _ = search_whole(DATA.assign(copy=DATA["X1"]), "fcit", {}, seed=0, n_jobs=1)
    with warnings.catch_warnings(action="error"):
        filters, resamples = (
            list(warnings.filters),
            run_each([replace(resampler, seconds=0)], Running(99, 3)),
        )
        assert [next(resamples).number for _ in range(6)] == list(range(6))
        resamples.close()
        assert warnings.filters == filters
    assert not [each for each in threading.enumerate() if each.name.startswith("pagjit_")]


def test_votes_are_shares_of_the_graphs_that_had_a_say():
    votes = Votes(4)
    votes.add(np.array([[0, 2, TAIL, ARROW], [1, 3, CIRCLE, CIRCLE]]))
    votes.add(np.array([[0, 2, CIRCLE, ARROW]]), absent=(3,))
    assert votes.pairs().tolist() == [[0, 2], [1, 3]]
    backwards, unanimous, never = votes.shares(np.array([[2, 0], [1, 3], [0, 1]]))
    assert backwards[ARROW, TAIL] == backwards[ARROW, CIRCLE] == 0.5
    assert unanimous[CIRCLE, CIRCLE] == never[0, 0] == 1
