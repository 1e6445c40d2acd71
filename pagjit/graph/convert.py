"""Conversions between DAGs, CPDAGs, MAGs and PAGs. Nodes keep their order."""

from collections.abc import Iterable

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.errors import InputError, listing
from pagjit.graph.check import check_mag, check_pag, dag_edges, edges_of
from pagjit.graph.graph import Graph
from pagjit.graph.parts import Kind
from pagjit.kernels.graphs.conversions import mag_of_dag, mag_of_pag, pag_of_mag
from pagjit.kernels.graphs.cpdags import extend, relax
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, TAIL

Names = Iterable[str] | str


def dag_to_cpdag(dag: Graph) -> Graph:
    """The CPDAG of a DAG: an edge is --- unless all equivalent DAGs direct it the same way."""
    edges = dag_edges(dag)
    relax(edges, np.zeros(edges.marks.shape, np.bool_))
    return _like(dag, edges.marks, "cpdag")


def dag_to_mag(dag: Graph, latent: Names = (), selection: Names = ()) -> Graph:
    """The MAG over the nodes of a DAG that are neither latent nor selected on."""
    edges = dag_edges(dag)
    observed, selected = split_nodes(dag, latent, selection)
    names = [dag.names[v] for v in observed]
    still_latent = filter(set(dag.latent).__contains__, names)
    return Graph._trusted(mag_of_dag(edges, observed, selected), names, "mag", still_latent)


def dag_to_pag(dag: Graph, latent: Names = (), selection: Names = ()) -> Graph:
    """The PAG over the nodes of a DAG that are neither latent nor selected on."""
    mag = dag_to_mag(dag, latent, selection)
    return _like(mag, pag_of_mag(edges_of(mag)).marks, "pag")


def mag_to_pag(mag: Graph) -> Graph:
    """The PAG of a MAG: a circle wherever equivalent MAGs disagree."""
    if not (verdict := check_mag(mag)):
        raise InputError(f"The graph is not a MAG: {verdict.reason}.")
    return _like(mag, pag_of_mag(edges_of(mag)).marks, "pag")


def pag_to_mag(pag: Graph) -> Graph:
    """One MAG of a PAG's class: Zhang's, which adds no bidirected and no undirected edge."""
    if not (verdict := check_pag(pag)):
        raise InputError(f"The graph is not a PAG: {verdict.reason}.")
    return _like(pag, mag_of_pag(edges_of(pag)).marks, "mag")


def cpdag_to_dag(cpdag: Graph) -> Graph:
    """One DAG of a CPDAG's class. A DAG comes back as it is."""
    edges = edges_of(cpdag)
    marks = edges.marks
    if (marks == CIRCLE).any() or ((marks == ARROW) & (marks.T == ARROW)).any():
        raise InputError("Expected a DAG or a CPDAG, which has no circles and no <-> edges.")
    if not extend(edges, TAIL):
        raise InputError(
            "Expected a DAG or a CPDAG, but the edges cannot all be directed without a cycle or "
            "a new collider."
        )
    return _like(cpdag, marks, "dag")


def _like(graph: Graph, marks: Marks, kind: Kind) -> Graph:
    """Other marks over the same nodes."""
    return Graph._trusted(marks, graph.names, kind, graph.latent)


def distinct_rows(graph: Graph, names: Names) -> Ints:
    """The distinct rows of the named nodes, in order. A lone string is one name."""
    each = [names] if isinstance(names, str) else names
    return np.array(sorted({graph.index(name) for name in each}), np.int64)


def split_nodes(dag: Graph, latent: Names, selection: Names) -> tuple[Ints, Ints]:
    """The rows of the observed nodes and of the selection variables."""
    hidden, selected = distinct_rows(dag, latent), distinct_rows(dag, selection)
    if both := [dag.names[v] for v in hidden if v in selected]:
        raise InputError(f"{listing(both)} cannot be both latent and a selection variable.")
    observed = np.ones(len(dag.names), np.bool_)
    observed[hidden] = observed[selected] = False
    if not observed.any():
        raise InputError("Every node is latent or a selection variable; one must be observed.")
    return np.flatnonzero(observed), selected
