"""Each hot kernel by itself, on a simulated model."""

import numpy as np

import pagjit
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.graphs.legality import pag_fault
from pagjit.kernels.graphs.marks import list_edges
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, orient
from pagjit.kernels.graphs.orientation.discriminating_paths import (
    discriminating_path,
    flag_undecided,
    new_colliders,
)
from pagjit.kernels.graphs.orientation.separators import separators_of
from pagjit.kernels.graphs.orientation.uncovered_paths import end_walks_at, extend_back
from pagjit.kernels.graphs.recursive_blocking import block, new_blocking
from pagjit.kernels.graphs.steps import clear_steps, new_steps
from pagjit.kernels.models.mag.likelihood import mag_bic, new_likelihood
from pagjit.kernels.score.boss import reinsert
from pagjit.kernels.score.grasp import Depths, tuck
from pagjit.kernels.score.ordering import load, new_ordering
from pagjit.search.knowledge.constraints import least_dag
from pagjit.search.options import Options
from pagjit.search.runtime.problem import Problem
from pagjit.search.score.cache import ParentSetTable
from pagjit.search.score.starts import find_dag

from .inputs import simulation

_NO_SWAPS = np.zeros((0, 2), np.int64)


@entry
def _discriminating_paths(graph, room):
    undecided, found = np.zeros(len(graph.marks), np.bool_), 0
    for v in range(len(graph.marks)):
        for y in graph.neighbours[v, : graph.degree[v]]:
            flag_undecided(graph, v, y, undecided, room)
            found += discriminating_path(graph, v, y, room)[0] >= 0
    return found, undecided


@entry
def _uncovered_paths(graph, steps):
    found = 0
    for v in range(len(graph.marks)):
        clear_steps(steps)
        end_walks_at(graph, v, steps)
        extend_back(graph, False, steps)
        found += steps.length[0]
    return found


@entry
def _blocking_sets(graph, edges, room):
    members = 0
    for i in range(len(edges)):
        members += block(graph, edges[i, 0], edges[i, 1], edges[0, :0], room, 0)
    return members


class _Kernels:
    params, param_names = (100, 200), ("variables",)

    def _warm_up(self):
        for name in dir(self):
            if name.startswith("time_"):
                getattr(self, name)(None)


class Orders(_Kernels):
    def setup(self, variables):
        self.problem = Problem(simulation(variables).data, Options(restarts=0, n_jobs=1))
        self.best = find_dag(self.problem)
        self._warm_up()

    def _from_scratch(self):
        constraints, state = self.problem.constraints, new_ordering(self.problem.size)
        sets = ParentSetTable(self.problem, constraints).sets
        load(sets, state, least_dag(constraints), _NO_SWAPS, True)
        state.awake[:] = True
        return sets, state

    def time_fits(self, _):
        ParentSetTable(self.problem, self.problem.constraints).score(self.best)

    def time_reinsertion_sweeps(self, _):
        reinsert(*self._from_scratch())

    def time_tuck_sweeps(self, _):
        tuck(*self._from_scratch(), Depths(3, 1, 1))


class Graphs(_Kernels):
    def setup(self, variables):
        self.truth = simulation(variables)
        self.pag = list_edges(self.truth.pag.marks.copy())
        self.mag = list_edges(pagjit.pag_to_mag(self.truth.pag).marks.copy())
        self.correlation = np.ascontiguousarray(self.truth.data.corr()).copy()
        self._warm_up()

    def time_blocking(self, _):
        _blocking_sets(self.pag, self.pag.pairs(), new_blocking(self.pag))

    def time_discriminating_paths(self, _):
        _discriminating_paths(self.pag, new_colliders(len(self.pag.marks)))

    def time_uncovered_paths(self, _):
        _uncovered_paths(self.pag, new_steps(self.pag))

    def time_rule_closure(self, _):
        orient(self.mag, separators_of(self.mag.marks), ALL_RULES)

    def time_legality(self, _):
        pag_fault(self.pag)

    def time_dag_to_pag(self, _):
        pagjit.dag_to_pag(self.truth.dag, self.truth.latent)

    def time_mag_likelihood(self, _):
        starts, stop = np.arange(len(self.correlation) + 1), np.zeros(1, np.bool_)
        mag_bic(new_likelihood(self.correlation, starts, 1000.0, 2.0, stop), self.mag)
