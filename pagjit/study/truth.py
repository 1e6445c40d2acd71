"""What an estimate is measured against: a simulation's truth, or a reference graph."""

from typing import NamedTuple

from pagjit.errors import InputError, listing, warn
from pagjit.graph.check import check_mag, check_pag, edges_of
from pagjit.graph.convert import cpdag_to_dag, dag_to_cpdag, dag_to_mag, dag_to_pag, mag_to_pag
from pagjit.graph.edges import name_edges, possible_kinds
from pagjit.graph.graph import Graph
from pagjit.graph.parts import Kind
from pagjit.kernels.graphs.ancestry import find_cycle
from pagjit.kernels.graphs.cpdags import extend
from pagjit.kernels.graphs.marks import TAIL
from pagjit.study.simulation import Simulation


class Reference(NamedTuple):
    """The graph that a perfect search would return, and the causes behind it if they are known."""

    graph: Graph
    dag: Graph | None = None
    latent: tuple[str, ...] = ()


def truth_for(estimate: Graph, reference: Simulation | Graph) -> Reference:
    """The truth over the estimate's variables."""
    if isinstance(reference, Simulation):
        truth = Reference(reference.pag, reference.dag, reference.latent)
    elif isinstance(reference, Graph):
        truth = _from_graph(estimate, reference)
    else:
        found = type(reference).__name__
        raise InputError(f"Expected what simulate returns, or a Graph, not a {found}.")
    check_shared(set(estimate.names) ^ set(truth.graph.names))
    return truth


def check_shared(odd: set[str]) -> None:
    """Refuse names that only the graph has, or only the truth."""
    if odd:
        raise InputError(f"The graph and the truth do not share {listing(sorted(odd))}.")


def _from_graph(estimate: Graph, reference: Graph) -> Reference:
    """Bring the reference to the estimate's kind, lest a circle count as wrong where it is due."""
    check_shared(set(estimate.names) - set(reference.names))
    have, wanted = _kind_of(reference), _kind_of(estimate) or "pag"
    if have == "dag":
        measured = set(estimate.names)
        latent = tuple(name for name in reference.names if name not in measured)
        if wanted == "cpdag" and not latent:
            return Reference(dag_to_cpdag(reference), reference)
        convert = dag_to_mag if wanted in ("dag", "mag") else dag_to_pag
        return Reference(convert(reference, latent), reference, latent)
    if have == "mag" and wanted == "pag":
        return Reference(mag_to_pag(reference))
    if have == "cpdag" and wanted == "pag":
        return Reference(dag_to_pag(cpdag_to_dag(reference)))
    if have is None:
        warn("The reference is no DAG, CPDAG, MAG or PAG, so its marks were taken as they stand.")
    return Reference(reference)


def _kind_of(graph: Graph) -> Kind | None:
    """The kind that somebody said, or else the likeliest that the graph can be."""
    if graph.kind:
        return graph.kind
    kinds, edges = possible_kinds(name_edges(graph.marks, graph.names)), edges_of(graph)
    if "dag" in kinds:
        return None if len(find_cycle(edges.marks)) else "dag"
    if "cpdag" in kinds and extend(edges, TAIL):
        return "cpdag"
    if "mag" not in kinds or check_pag(graph):
        return "pag"
    return "mag" if check_mag(graph) else None
