"""A known DAG in place of data."""

import numpy as np

from pagjit.data.dataset import Dataset, Modelling
from pagjit.data.memory import check_search_memory
from pagjit.data.numbering import shuffle
from pagjit.data.sample import Input, Sample, Typing
from pagjit.graph.check import dag_edges, edges_of
from pagjit.graph.convert import Names, distinct_rows, split_nodes
from pagjit.graph.graph import Graph
from pagjit.kernels.models.oracle import new_truth


class Oracle(Input):
    """Answers every question by d-separation in `dag`, given the `selection` variables.

    A search sees only the nodes that are neither `latent` nor selected on.
    """

    def __init__(self, dag: Graph, latent: Names = (), selection: Names = ()) -> None:
        dag_edges(dag)
        self._dag = dag
        self._latent = tuple(dag.names[v] for v in distinct_rows(dag, latent))
        self._selection = tuple(dag.names[v] for v in distinct_rows(dag, selection))
        self._names = tuple(dag.names[v] for v in split_nodes(dag, self.latent, self.selection)[0])

    @property
    def dag(self) -> Graph:
        """The true DAG, over all nodes."""
        return self._dag

    @property
    def latent(self) -> tuple[str, ...]:
        """The nodes that a search cannot see."""
        return self._latent

    @property
    def selection(self) -> tuple[str, ...]:
        """The nodes that are always conditioned on."""
        return self._selection

    @property
    def names(self) -> tuple[str, ...]:
        """The observed nodes."""
        return self._names

    def __repr__(self) -> str:
        counts = len(self.names), len(self.latent), len(self.selection)
        return "<Oracle: {} observed, {} latent, {} selection>".format(*counts)

    def _sample(self, typing: Typing) -> Sample:
        typing.refuse_discrete("an Oracle")
        return _Answers(self)


class _Answers(Sample):
    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self.names, self.columns = oracle, oracle.names, {}

    def dataset(self, modelling: Modelling) -> Dataset:
        oracle = self._oracle
        observed, selected = split_nodes(oracle.dag, oracle.latent, oracle.selection)
        size = len(observed)
        check_search_memory(size, size, matrices=0)
        order, dag = shuffle(np.ones(size), oracle.names, modelling.seed), edges_of(oracle.dag)
        return Dataset(
            model="oracle",
            names=oracle.names,
            columns=order,
            n=None,
            new_family=lambda _penalty: new_truth(dag, observed[order], selected),
            most_parents=size,
            most_given=size,
            widths=np.ones(size, np.int64),
        )
