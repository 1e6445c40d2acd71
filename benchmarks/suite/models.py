"""FCIT under each model, and on the inputs that strain one."""

import numpy as np

import pagjit

from .inputs import simulation, warmed

_KINDS = {"gaussian": "gaussian", "mixed": "discrete", "discrete": "discrete", "basis": "nonlinear"}


class Models:
    params, param_names = tuple(_KINDS), ("model",)

    def setup(self, model):
        self.data = simulation(50, kind=_KINDS[model]).data
        self.search = warmed("fcit", _KINDS[model], model=model)

    def time_fcit(self, _):
        self.search(self.data)


class LongTable:
    """500,000 rows of 20 variables: the size of the paper's galaxy study."""

    def setup(self):
        self.data = simulation(20, n=500_000, kind="nonlinear").data
        self.search = warmed("fcit", "nonlinear", model="basis")

    def time_basis_fcit(self):
        self.search(self.data)

    def peakmem_basis_fcit(self):
        self.search(self.data)


class ManyLevels:
    """Near copies with 20 levels each, so that FCI goes on to sets of 7: 20^9 possible cells."""

    params, param_names = (10_000, 100_000), ("rows",)

    def setup(self, rows):
        random = np.random.default_rng(0)
        shared, own = random.integers(20, size=(rows, 1)), random.integers(20, size=(rows, 9))
        self.data = np.where(random.random((rows, 9)) < 0.7, shared, own)
        pagjit.fci(self.data[:100], model="discrete")

    def peakmem_discrete_fci(self, _):
        pagjit.fci(self.data, model="discrete", alpha=1 - 1e-12, depth=7)


class MissingCells:
    """Wrong marks over 20 data sets of 5,000 rows, with a fifth of the cells missing at random."""

    params, param_names = ("none missing", "em", "complete rows"), ("treatment",)
    unit = "count"

    def track_wrong_marks(self, treatment):
        total = 0
        for seed in range(20):
            truth = simulation(20, seed, n=5000)
            holed = truth.data.mask(np.random.default_rng(seed).random(truth.data.shape) < 0.2)
            data = {"none missing": truth.data, "em": holed, "complete rows": holed.dropna()}
            result = pagjit.fcit(data[treatment], missing="em")
            total += pagjit.evaluate(result, truth)["wrong_marks"]
        return total
