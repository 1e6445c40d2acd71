import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial.legendre import legvander

from pagjit.data.covariance import Covariance
from pagjit.data.moments.collinearity import warn_of_collinearity
from pagjit.data.moments.moments import table_moments
from pagjit.errors import DataWarning, InputError
from pagjit.kernels.moments.gram import Crew
from tests.data.preparing import as_table, prepare

pytestmark = pytest.mark.filterwarnings("error", "ignore:EM used all")

CREW = Crew(np.zeros(1, bool))


def chain(rows, columns, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, columns)).cumsum(axis=1)


def with_holes(data, share, seed=0):
    return np.where(np.random.default_rng(seed + 1000).random(data.shape) < share, np.nan, data)


def moments_of(data, degree=1, **options):
    return unpadded(table_moments(as_table(data, **options), degree, CREW))


def unpadded(moments):
    size = len(moments.correlation)
    assert not moments.correlation[:, size:].any()
    return moments._replace(correlation=moments.correlation[:, :size])


def log_determinant(matrix):
    return np.linalg.slogdet(matrix).logabsdet


@pytest.mark.parametrize("rows", [50, 70_000], ids=["one chunk", "several"])
def test_gaussian_moments_match_numpy(rows):
    data = np.sort(chain(rows, 5), axis=0) + chain(rows, 5, seed=1)  # The chunks' means differ.
    moments = moments_of(data)
    np.testing.assert_allclose(moments.correlation, np.corrcoef(data.T), atol=1e-13)
    np.testing.assert_allclose(moments.log_scale, np.log(data.var(axis=0)))
    assert moments.n == rows


@pytest.mark.parametrize("degree", [1, 3])
def test_blocks_match_a_plain_embedding(degree):
    data = chain(300, 3)
    data[:, 1] = np.digitize(data[:, 1], [-1, 0, 1])
    scaled = 2 * (data - data.min(axis=0)) / np.ptp(data, axis=0) - 1
    terms = [legvander(x, degree)[:, 1:] for x in (data if degree == 1 else scaled).T]
    terms[1] = np.eye(4)[data[:, 1].astype(int), :-1]
    correlation, starts, _, log_scale = moments_of(data, degree, discrete=[1])
    assert np.diff(starts).tolist() == [degree, 3, degree]
    np.testing.assert_array_equal(correlation, correlation.T)
    np.testing.assert_array_equal(correlation[degree:-degree, degree:-degree], np.eye(3))
    for k in (2, 3):
        whitened = log_determinant(correlation[: starts[k], : starts[k]])
        plain = log_determinant(np.cov(np.hstack(terms[:k]).T, bias=True))
        assert whitened + log_scale[:k].sum() == pytest.approx(plain)


def test_a_wide_table_is_whitened_in_bands():
    data = chain(40, 600)
    data[:, 300] = np.arange(40) % 3
    correlation = moments_of(data, discrete=[300]).correlation
    numeric = np.r_[:300, 302:601]
    expected = np.corrcoef(np.delete(data, 300, axis=1).T)
    np.testing.assert_allclose(correlation[np.ix_(numeric, numeric)], expected, atol=1e-13)
    np.testing.assert_array_equal(correlation, correlation.T)


def test_redundant_polynomial_terms_are_dropped():
    data = np.random.default_rng(0).integers(0, [2, 3, 9], size=(200, 3)) * 0.1 + 1e6
    assert np.diff(moments_of(data, 3).starts).tolist() == [1, 2, 3]


@pytest.mark.parametrize("share", [0, 0.1])
@pytest.mark.parametrize("degree", [1, 3])
def test_units_and_offsets_do_not_matter(degree, share):
    data = with_holes(chain(200, 4), share)
    moved = data * [1e-150, 1e150, 1, 1e300] + [0, 0, 1e9, 0]
    expected, got = (moments_of(x, degree, missing="em").correlation for x in (data, moved))
    np.testing.assert_allclose(got, expected, atol=1e-6)


def test_too_many_embedded_columns():
    with pytest.raises(InputError, match="21,000 columns"):
        moments_of(chain(5, 7000), 3)


@pytest.mark.parametrize("degree", [0, 2.5, True])
def test_degree_out_of_range(degree):
    with pytest.raises(InputError, match="basis_degree"):
        moments_of(chain(9, 2), degree)


def test_em_matches_the_closed_form_when_one_column_has_gaps():
    x, y = chain(500, 2).T
    seen = x < 0.5  # Dropping these rows would shrink the correlation.
    slope, intercept = np.polyfit(x[seen], y[seen], 1)
    variance = (y - slope * x - intercept)[seen].var() + slope**2 * x.var()
    moments = moments_of(np.c_[x, np.where(seen, y, np.nan)], missing="em")
    assert moments.correlation[0, 1] == pytest.approx(slope * x.std() / variance**0.5, abs=1e-3)
    assert moments.log_scale[1] == pytest.approx(np.log(variance), abs=2e-3)
    assert moments.n == seen.sum()


def test_em_keeps_false_rejections_near_alpha():
    rejected = []
    for seed in range(40):
        moments = moments_of(with_holes(chain(300, 8, seed), 0.2, seed), missing="em")
        for first in range(6):
            for last in range(first + 2, 8):
                triple = [first, last, last - 1]
                precision = np.linalg.inv(moments.correlation[np.ix_(triple, triple)])
                z = np.arctanh(precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1]))
                rejected.append(abs(z) * np.sqrt(moments.n - 4) > 1.96)
    assert 0.02 < np.mean(rejected) < 0.08


def test_em_names_columns_that_seldom_meet():
    data = chain(100, 5)
    data[:40, 0] = data[60:, 1] = np.nan
    with pytest.warns(DataWarning) as caught:
        moments_of(data, missing="em")
    assert "'X1' and 'X2' are both present in only 20 rows" in str(caught[0].message)
    data[40:, 1] = np.nan
    with pytest.raises(InputError, match="'X1' and 'X2'"):
        moments_of(data, missing="em")


def collinearity(data, degree=1, **options):
    table = as_table(data, **options)
    with pytest.warns(DataWarning) as caught:
        warn_of_collinearity(table_moments(table, degree, CREW), table.active_names, CREW)
    return str(caught[-1].message).split(": ")[1].split(". ")[0]


@pytest.mark.parametrize("degree", [1, 3])
def test_duplicates_and_sums_are_named(degree):
    frame = pd.DataFrame(chain(99, 4), columns=list("abcd")).assign(g=list("xyz") * 33)
    warn_of_collinearity(table_moments(as_table(frame), degree, CREW), [*frame], CREW)
    frame = frame.assign(copy=32 - 1.8 * frame["b"], total=frame["a"] + frame["c"], h=[*"qpr"] * 33)
    assert collinearity(frame, degree).split("; ") == [
        "'copy' duplicates 'b'",
        "'h' duplicates 'g'",
        "'total' is collinear with 'a', 'c'",
    ]


def test_duplicates_are_named_despite_gaps():
    data = with_holes(chain(300, 4)[:, [0, 1, 2, 3, 1]], 0.15)
    assert collinearity(data, missing="em") == "'X5' duplicates 'X2'"


def test_only_duplicates_are_named_when_columns_outnumber_rows():
    data = chain(10, 30)
    assert collinearity(np.c_[data, data[:, 4]]) == "'X31' duplicates 'X5'"


def test_a_covariance_has_the_moments_of_its_rows():
    frame = pd.DataFrame(chain(50, 3), columns=list("abc")) * [1e-100, 1, 1e100]
    covariance = pickle.loads(pickle.dumps(Covariance(frame.assign(d=1).cov(ddof=0), 50)))
    with pytest.warns(DataWarning, match="'d'"):
        dataset = prepare(covariance)
    assert sorted(dataset.columns) == [0, 1, 2]
    assert not covariance.matrix.flags.writeable
    for got, expected in zip(
        unpadded(dataset.moments), moments_of(frame.iloc[:, dataset.columns]), strict=True
    ):
        np.testing.assert_allclose(got, expected)


def test_a_rounded_matrix_is_repaired_aloud():
    rounded = [[1, 0, 0.71], [0, 1, 0.71], [0.71, 0.71, 1]]
    with pytest.warns(DataWarning, match="Rounding"):
        matrix = Covariance(rounded, 1e12).matrix
    assert np.linalg.eigvalsh(matrix)[0] > -1e-14
    np.testing.assert_allclose(matrix, rounded, atol=0.005)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 3)), 9), "square"),
        (("cov.txt", 9), "read_covariance"),
        (([[1, np.nan], [0, 1]], 9), "finite"),
        (([[1, 0], [0.5, 1]], 9), r"not symmetric: \['X1', 'X2'\] is 0"),
        (([[1, 2], [2, 1]], 9), "correlation beyond 1"),
        (([[1, 0.9, 0.9], [0.9, 1, 0], [0.9, 0, 1]], 9), "eigenvalue -0.27"),
        (([[-1, 0], [0, 1]], 9), "negative"),
        ((np.zeros((2, 2)), 9), "Every variance is zero"),
        *(((np.eye(2), n), "sample size") for n in (3, np.inf, np.nan, "9", None)),
        ((np.eye(2), 9, ["a", "a"]), "Duplicate"),
        ((np.eye(2), 9, ["a"]), "1 names"),
        ((pd.DataFrame(np.eye(2), ["b", "a"], ["a", "b"]), 9), "order"),
    ],
)
def test_covariance_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        Covariance(*arguments)
