"""From a table to its correlations, before any search."""

import numpy as np

from pagjit.search.options import Options
from pagjit.search.runtime.problem import Problem

_SHAPES = {"1,000 x 20": (1000, 20), "100,000 x 100": (100_000, 100), "1,000 x 5,000": (1000, 5000)}


class Preparing:
    params, param_names = tuple(_SHAPES), ("shape",)

    def setup(self, shape):
        self.rows = np.random.default_rng(0).normal(size=_SHAPES[shape])
        Problem(self.rows[:200, :20], Options())

    def time_prepare(self, _):
        Problem(self.rows, Options())

    def peakmem_prepare(self, _):
        Problem(self.rows, Options())
