"""The summary, the inner products and the factor, against NumPy and SciPy."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

from pagjit.kernels.models.panel import pad
from pagjit.kernels.moments import blas
from pagjit.kernels.moments.gram import Crew, Gram, rearrange, upper_factor
from pagjit.kernels.moments.summary import FIRST_ROWS, summarise

GO = np.zeros(1, bool)


def gram_of(rows, threads=1):
    gram = Gram(rows.shape[1], Crew(GO, threads))
    gram.add(rows)
    return gram.finish()


def test_summary():
    rng = np.random.default_rng(0)
    values = rng.exponential(size=(300, 37)) + rng.normal(size=37)
    values[rng.random(values.shape) < 0.1] = np.nan
    summary = summarise(values)
    np.testing.assert_array_equal(summary.low, np.nanmin(values, axis=0))
    np.testing.assert_array_equal(summary.high, np.nanmax(values, axis=0))
    np.testing.assert_array_equal(summary.present, np.isfinite(values).sum(axis=0))
    np.testing.assert_allclose(2 * summary.centre, np.nanmean(values, axis=0))
    np.testing.assert_allclose(4 * summary.variance / summary.scale**2, np.nanvar(values, axis=0))
    expected = stats.kurtosis(values, fisher=False, nan_policy="omit")
    np.testing.assert_allclose(summary.kurtosis, expected)
    first = np.nan_to_num(values - np.nanmean(values, axis=0))[:FIRST_ROWS]
    expected = (first[1:] * first[:-1]).sum(axis=0) / (first**2).sum(axis=0)
    np.testing.assert_allclose(summary.memory, expected)


@pytest.mark.parametrize("shape", [(5, 1), (33, 7), (257, 32), (99, 255), (9, 257), (2100, 515)])
def test_inner_products(shape):
    rows = np.random.default_rng(0).normal(size=shape)
    np.testing.assert_allclose(gram_of(rows), pad(rows.T @ rows), atol=1e-11)


@pytest.mark.parametrize("size", [27, 45, 601])
def test_no_bit_depends_on_the_threads_or_the_order_of_columns(size):
    rng = np.random.default_rng(0)
    rows, order = rng.normal(size=(1100, size)), rng.permutation(size)
    moved = gram_of(rows[:, order], threads=3)[:, :size]
    np.testing.assert_array_equal(moved, gram_of(rows)[np.ix_(order, order)])


def counts():
    known = {library.filepath for library in blas._libraries()}
    return {each["num_threads"] for each in threadpool_info() if each["filepath"] in known}


def test_blas_has_one_thread_during_the_work_and_its_own_number_after():
    seen = []
    with threadpool_limits(2, "blas"):
        before = counts()
        Crew(GO, 2).each(lambda _: seen.append(counts()), range(3))
        assert counts() == before
    assert seen == [{1} if before else set()] * 3


def test_blas_gets_its_threads_back_when_the_first_to_come_is_not_the_last_to_leave():
    first_came, second_came, first_left = (threading.Event() for _ in range(3))

    def work(came, may_leave):
        with blas.one_blas_thread:
            came.set()
            assert may_leave.wait(60)
            return counts()

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as pool:
        before = counts()
        first = pool.submit(work, first_came, second_came)
        assert first_came.wait(60)
        second = pool.submit(work, second_came, first_left)
        first.add_done_callback(lambda _: first_left.set())
        assert first.result() == second.result() == ({1} if before else set())
        assert counts() == before


@pytest.mark.parametrize("size", [1, 2, 45])
def test_rearranging_in_place(size):
    rng = np.random.default_rng(size)
    matrix, order = pad(rng.normal(size=(size, size))), rng.permutation(size)
    expected = pad(matrix[np.ix_(order, order)])
    rearrange(matrix, order)
    np.testing.assert_array_equal(matrix, expected)


def test_the_factor_has_zeros_for_determined_columns():
    rows = np.random.default_rng(0).normal(size=(290, 700))
    rows[5] = rows[1] - rows[3]
    rows[265] = rows[:200].sum(axis=0)
    correlation = np.corrcoef(rows)
    factor = np.triu(upper_factor(pad(correlation), Crew(GO))[:, :290])
    assert np.flatnonzero(factor.diagonal() == 0).tolist() == [5, 265]
    np.testing.assert_allclose(factor.T @ factor, correlation, atol=1e-12)
