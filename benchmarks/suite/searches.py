"""Whole searches: time, memory, and the counts that show a loss of accuracy."""

import pagjit

from .inputs import SEARCHES, simulation, warmed


class Searches:
    params, param_names = ([20, 100, 200, 1000], SEARCHES), ("variables", "search")

    def setup(self, variables, name):
        self.data, self.search = simulation(variables).data, warmed(name)

    def time_search(self, *_):
        self.search(self.data)


class SparsestPermutation:
    def setup(self):
        self.data = simulation(14).data
        pagjit.sp(self.data.iloc[:, :4])

    def time_14_variables(self):
        pagjit.sp(self.data)


class Wide:
    """One run each, since the largest takes several seconds."""

    params, param_names = (2000, 10_000), ("variables",)
    number, repeat, rounds, warmup_time, timeout = 1, 1, 1, 0, 600

    def setup(self, variables):
        self.data, self.search = simulation(variables).data, warmed("fcit")
        self.search(self.data.iloc[:, :400])

    def time_fcit(self, _):
        self.search(self.data)


class Dense:
    """100 variables of degree 20."""

    def setup(self):
        self.data, self.search = pagjit.simulate(100, 20, 10, 1000).data, warmed("fcit")

    def time_fcit(self):
        self.search(self.data)


class Memory:
    timeout = 600
    params, param_names = (100, 1000, 10_000), ("variables",)

    def setup(self, variables):
        self.data, self.search = simulation(variables).data, warmed("fcit")

    def peakmem_fcit(self, _):
        self.search(self.data)


class Threads:
    params, param_names = (1, 2), ("n_jobs",)

    def setup(self, n_jobs):
        self.data, self.search = simulation(1000).data, warmed("fcit", n_jobs=n_jobs)
        self.search(self.data.iloc[:, :400])

    def time_fcit_1000_variables(self, _):
        self.search(self.data)


class Rows:
    params, param_names = (1000, 10_000), ("rows",)

    def setup(self, rows):
        self.data, self.search = simulation(100, n=rows).data, warmed("fcit")
        self.covariance = pagjit.Covariance(self.data.cov(), rows)

    def time_fcit_from_rows(self, _):
        self.search(self.data)

    def time_fcit_from_covariance(self, _):
        self.search(self.covariance)


class Knowledge:
    params, param_names = (["fcit", "gfci", "fci"], [0.0, 0.9]), ("search", "share_forbidden")

    def setup(self, name, share):
        self.data = simulation(100).data
        forbidden = [
            (a, b)
            for i, a in enumerate(self.data)
            for j, b in enumerate(self.data)
            if i != j and (i + j) % 10 < 10 * share
        ]
        self.knowledge = pagjit.Knowledge(forbidden=forbidden) if forbidden else None
        self.time_search(name, share)

    def time_search(self, name, _):
        getattr(pagjit, name)(self.data, knowledge=self.knowledge)


class Accuracy:
    """Totals over ten data sets. They are the same on every run, and a rise is for the worse."""

    params, param_names = ([20, 100], SEARCHES[:6]), ("variables", "search")
    unit = "count"

    def setup(self, variables, name):
        simulations, search = [simulation(variables, seed) for seed in range(10)], warmed(name)
        self.figures = [pagjit.evaluate(search(each.data), each) for each in simulations]

    def track_tests(self, *_):
        return sum(each["tests"] for each in self.figures)

    def track_wrong_marks(self, *_):
        return sum(each["wrong_marks"] for each in self.figures)
