"""FCIT under each model, and on the inputs that strain one."""

import numpy as np

import pagjit
from pagjit.kernels.fci.findings import new_findings
from pagjit.kernels.fci.skeleton import search_neighbours
from pagjit.kernels.graphs.marks import CIRCLE, list_edges
from pagjit.search.options import Options
from pagjit.search.runtime.problem import Problem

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
    """A discrete test given 7 variables, all of 20 levels: 20^9 possible cells."""

    params, param_names = (10_000, 100_000, 1_000_000), ("rows",)

    def setup(self, rows):
        self.data = np.random.default_rng(0).integers(20, size=(rows, 9))

    def peakmem_discrete_test(self, _):
        problem = Problem(self.data, Options(model="discrete", n_jobs=1))
        complete = list_edges(CIRCLE * (1 - np.eye(9, dtype=np.int8)))
        findings = new_findings(np.array([[0, 1]]), 7)
        search_neighbours(complete, 7, problem.tester(0), findings)
        assert findings.tests[0] > 0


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
