"""A known DAG in place of data."""

from pagjit.graph.check import dag_edges
from pagjit.graph.convert import Names, distinct_rows, split_nodes
from pagjit.graph.graph import Graph


class Oracle:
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
