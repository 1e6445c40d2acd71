"""The table of settings, and the rule that picks one."""

import numpy as np
import pytest

import pagjit
from pagjit import InputError
from pagjit.analysis.resampling import Running, run_each, search_whole
from pagjit.analysis.tuning import tune
from pagjit.search.catalogue import PAG_SEARCHES, options_of

QUICK = {"resamples": 3, "n_jobs": 1}


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_the_doubt_is_as_the_rule_states_and_bad_penalties_lose():
    simulation = pagjit.simulate(12, 3, 1, 500, seed=3)
    data, penalties = simulation.data, [0.1, 2, 40]
    tuning = tune(data, penalties=penalties, alpha=0.01, restarts=2, **QUICK)
    assert tuning.best == {"penalty": 2, "alpha": 0.01}
    assert tuning.result.graph == pagjit.fcit(data, restarts=2, **tuning.best).graph
    assert list(tuning.table["recommended"]) == [False, True, False]

    resamples = []
    for penalty in penalties:
        resampler, _ = search_whole(
            data, "fcit", {"penalty": penalty, "restarts": 2}, seed=0, n_jobs=1
        )
        resamples += [
            each.graph(tuple(data)).marks for each in run_each([resampler], Running(3, 1))
        ]
    for row, result in zip(tuning.table.itertuples(), tuning.results, strict=True):
        fit = pagjit.check_fit(result, data)
        differing = (np.array(resamples) != result.graph.marks).sum() / len(resamples)
        assert row.doubt == pytest.approx(differing + 2 * len(fit.violations))
        assert (row.fit, row.edges) == (pytest.approx(fit.p), len(result.graph.edges()))


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("name", PAG_SEARCHES)
def test_each_search_is_tuned_in_the_options_that_it_has(name):
    tuning = tune(pagjit.simulate(4, 2, 0, 200).data, name, resamples=1, n_jobs=1)
    assert set(tuning.best) == {"penalty", "alpha"} & set(options_of(PAG_SEARCHES[name]))
    assert repr(tuning).count("<--") == 1


def test_the_defaults_win_a_tie():
    rng = np.random.default_rng(0)
    x = rng.normal(size=100)
    assert tune({"x": x, "y": x + rng.normal(size=100)}, **QUICK).best == {
        "penalty": 2,
        "alpha": 0.01,
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"penalties": []}, "empty"),
        ({"alphas": [0.1, 2]}, "alpha must be"),
        ({"penalties": [1], "penalty": 2}, "not both"),
        ({"algorithm": "fci", "penalties": [1]}, "no penalty to tune"),
        ({"penalty": -1}, "penalty must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        tune(pagjit.simulate(4, 2, 0, 50).data, **options)
