import numpy as np
import pytest
from scipy import stats

import pagjit
from tests.naive import ARROW


def parents(simulation, name):
    dag = simulation.dag
    return [dag.names[i] for i in np.flatnonzero(dag.marks[:, dag.index(name)] == ARROW)]


def test_the_papers_design():
    for seed in range(10):
        simulation = pagjit.simulate(20, 4, 8, 50, seed)
        arrows = simulation.dag.marks == ARROW
        assert simulation.data.shape == (50, 20)
        assert arrows.shape == (28, 28)
        assert arrows.sum() == 40
        assert all(arrows[simulation.dag.index(name)].sum() >= 2 for name in simulation.latent)
        assert np.triu(arrows[:20, :20]).any()
        assert np.tril(arrows[:20, :20]).any()
        assert simulation.pag.names == tuple(simulation.data)


def test_coefficients_and_noise_lie_in_the_papers_ranges():
    simulation, slopes, variances = pagjit.simulate(40, 4, 0, 50_000), [], []
    for name, column in simulation.data.items():
        causes = simulation.data[parents(simulation, name)].to_numpy()
        fitted = np.linalg.lstsq(causes, column)[0]
        slopes += list(fitted)
        variances.append(np.var(column - causes @ fitted))
    assert stats.kstest(slopes, stats.uniform(-1, 2).cdf).pvalue > 0.001
    assert stats.kstest(variances, stats.uniform(1, 2).cdf).pvalue > 0.001


@pytest.mark.parametrize("kind", ["gaussian", "nongaussian", "nonlinear", "discrete"])
def test_the_seed_fixes_the_data(kind):
    first, again, other = (pagjit.simulate(8, 2, 1, 99, s, kind=kind).data for s in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert (first.dtypes == "category").all() == (kind == "discrete")


def test_nongaussian_noise_is_skewed():
    assert pagjit.simulate(5, 0, 0, 5000, kind="nongaussian").data.skew().min() > 1


def test_selection_makes_its_causes_dependent():
    simulation = pagjit.simulate(6, 0, 0, 20_000, selection=1)
    a, b = parents(simulation, "S1")
    assert len(simulation.data) == 20_000
    assert stats.pearsonr(simulation.data[a], simulation.data[b]).pvalue < 1e-6
    assert len(simulation.pag.edges()) == 1


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"degree": 40}, "degree must be from 0 to"),
        ({"measured": 1}, "measured must be"),
        ({"latents": -1}, "latents must be"),
        ({"kind": "cubic"}, "kind must be one of"),
        ({"selection": 30}, "discards half of the rows"),
    ],
)
def test_impossible_designs_are_named(design, message):
    with pytest.raises(pagjit.InputError, match=message):
        pagjit.simulate(**{"measured": 10, "degree": 2, "latents": 1, "n": 100, **design})
