"""Preparation: its order, its memory, stopping it, and what it says of gaps."""

import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pagjit.data.moments import em
from pagjit.errors import DataWarning, InputError
from tests.data.preparing import prepare
from tests.models import public_data

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


def chain(rows, columns):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(rows, columns)).cumsum(axis=1))
    return frame.add_prefix("v")


def correlations(dataset):
    """In the order of the input."""
    back = np.argsort(dataset.columns)
    return dataset.moments.correlation[np.ix_(back, back)]


@pytest.mark.parametrize("model", ["gaussian", "rank"])
def test_no_bit_depends_on_the_order_of_the_columns(model):
    frame = chain(300, 150)
    mixed_up = frame.sample(frac=1, axis=1, random_state=0)
    one, other = prepare(frame, model=model), prepare(mixed_up, model=model)
    assert [one.names[j] for j in one.columns] == [other.names[j] for j in other.columns]
    np.testing.assert_array_equal(one.moments.correlation, other.moments.correlation)


def test_the_rank_model_correlates_normal_scores():
    frame = chain(200, 5).round()
    scores = stats.norm.ppf(frame.rank() / 201)
    np.testing.assert_allclose(correlations(prepare(frame, model="rank")), np.corrcoef(scores.T))


def test_a_wide_table_takes_one_matrix():
    rows = chain(20, 2000).to_numpy()
    prepare(rows[:, :5])
    tracemalloc.start()
    dataset = prepare(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * 8 * 2000**2
    np.testing.assert_allclose(correlations(dataset), np.corrcoef(rows.T), atol=1e-13)


@pytest.mark.parametrize("model", ["gaussian", "rank", "basis"])
@pytest.mark.parametrize("gaps", [0, 0.1])
def test_a_stopped_preparation_claims_no_dependence(model, gaps):
    frame = chain(99, 6).mask(np.random.default_rng(0).random((99, 6)) < gaps)
    matrix = prepare(frame, model=model, missing="em", stop=np.ones(1, bool)).moments.correlation
    np.testing.assert_allclose(matrix, np.eye(*matrix.shape), atol=1e-12)


def test_em_stopped_within_a_round_gives_the_round_before(monkeypatch):
    frame = chain(200, 6).mask(np.random.default_rng(0).random((200, 6)) < 0.3)
    with monkeypatch.context() as patch:
        patch.setattr(em, "_MOST_ROUNDS", 2)
        expected = correlations(prepare(frame, missing="em"))
    stop, rounds, precision = np.zeros(1, bool), [], em._precision

    def stop_in_the_third_round(*arguments):
        rounds.append(None)
        stop[0] = len(rounds) == 3
        return precision(*arguments)

    monkeypatch.setattr(em, "_precision", stop_in_the_third_round)
    np.testing.assert_array_equal(correlations(prepare(frame, missing="em", stop=stop)), expected)


def test_the_sample_size_after_em_is_always_said():
    frame = chain(100, 4)
    frame.loc[:2, "v1"] = frame.loc[95:, "v3"] = np.nan
    with pytest.warns(DataWarning, match="effective sample size of every score and test is 92"):
        assert prepare(frame, missing="em").n == 92


def with_empty_columns():
    frame, rng = chain(400, 12), np.random.default_rng(1)
    return frame.mask(rng.random(frame.shape) < [0.99, 0.95, 0.4, 0.3, 0.3, *[0.02] * 7])


def myocardial():
    return pd.read_csv(public_data("myocardial-infarction.txt"), sep="\t", na_values="*")


@pytest.mark.parametrize("load", [with_empty_columns, myocardial])
def test_one_refusal_names_what_to_drop_and_what_remains(load):
    frame, stop = load(), np.ones(1, bool)
    with pytest.raises(InputError) as refusal:
        prepare(frame)
    message = str(refusal.value)
    for_rows, for_em = (names.split(",") for names in re.findall(r"--drop ([\w,]+)", message))
    rows = prepare(frame.drop(columns=for_rows)).n
    effective = prepare(frame.drop(columns=for_em), missing="em", stop=stop).n
    assert f"{rows:,.0f} complete rows remain" in message
    assert f"sample size of {effective:,.0f}" in message
    assert min(rows, effective) >= len(frame) / 2
    with pytest.raises(InputError, match=f"{','.join(for_em)}\\) it would be {effective:,.0f}"):
        prepare(frame, missing="em")
