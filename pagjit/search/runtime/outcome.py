"""What a driver hands back, still over numbered variables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pagjit.arrays import Floats, Ints, Marks
from pagjit.kernels.graphs.marks import Edges
from pagjit.kernels.graphs.orientation.separators import Separators
from pagjit.kernels.score.dags import Dag
from pagjit.search.results.evidence import Refusal


class Model(NamedTuple):
    """A DAG with hidden nodes, which are numbered after the variables."""

    arrows: Ints  # rows (cause, effect)
    gains: Floats  # in BIC, of each hidden node


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A graph, and how it came about."""

    graph: Edges
    dag: Dag | None  # the score search's
    bic: float | None
    separators: Separators | None = None  # None if the graph is a CPDAG
    refusals: Mapping[tuple[int, int], Refusal] = field(default_factory=dict)
    confounded: Mapping[tuple[int, int], float] = field(default_factory=dict)  # gains in BIC
    maybe_illegal: bool = False
    unoriented: bool = False  # the search was stopped while its graph was too dense for the rules
    mag: Marks | None = None  # of the graph, if the search has moved it away from the DAG
    model: Model | None = None
