"""What a driver hands back, still over numbered variables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pagjit.arrays import Floats, Ints, Marks
from pagjit.kernels.graphs.marks import Edges
from pagjit.kernels.graphs.orientation.separators import Separators
from pagjit.kernels.score.dags import Dag
from pagjit.search.results.evidence import Refusal
from pagjit.search.results.hidden import NO_PAIRS, NO_WEIGHTS
from pagjit.search.results.result import Result


class Model(NamedTuple):
    """A DAG with hidden nodes, which are numbered after the variables."""

    arrows: Ints  # rows (cause, effect)
    weights: Floats  # standardised, of each arrow
    gains: Floats  # in BIC, of each hidden node
    shared: Ints = NO_PAIRS  # the indicators that share an error
    shared_weights: Floats = NO_WEIGHTS  # the correlations of those errors
    names: tuple[str, ...] = ()  # of the hidden nodes, if the search has chosen them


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
    structure: Result | None = None  # of the search among the factors and the other columns
