"""For each orientation rule, a MAG whose PAG cannot be reached without it."""

import pytest

from pagjit import Graph
from pagjit.kernels.graphs.conversions import pag_of_mag
from pagjit.kernels.graphs.marks import list_edges
from pagjit.kernels.graphs.orientation import closure
from tests import naive

NEEDS = {
    "R1": "A --> C, B --> C, C --> D",
    "R2": "A <-> C, B --> E, C <-> E, D --> C, E --> A",
    "R3": "A --> B, C --> B, D --> A, D --> C, D --> B",
    "R4": "X --> W, W <-> B, B <-> C, W --> C",
    "R5": "A --- B, B --- C, C --- D, D --- A",
    "R6": "A --- B, B --- C, C --- D, D --- A, A --> E",
    "R7": "A --- B, B --- C, C --- D, D --- A, A --> E, E --> F",
    "R8": "A --> C, B --> C, C --> D, D --> E, E --> F, "
    "A --> G, B --> G, C --> G, D --> G, F --> G",
    "R9": "A --> B, A --> C, B --> D, C --> D",
    "R10": "A --> B, A --> D, A --> E, B --> C, D --> B, D --> C, D --> E, E --> C",
}


@pytest.mark.parametrize("rule", NEEDS)
def test_the_pag_is_right_with_the_rule_and_wrong_without(rule):
    mag = Graph.from_edges(NEEDS[rule].split(", ")).marks.copy()
    assert naive.is_mag(mag)
    expected = naive.common_marks(naive.equivalent_graphs(mag))
    assert (pag_of_mag(list_edges(mag)).marks == expected).all()
    others = closure.ALL_RULES & ~getattr(closure, rule)
    assert (pag_of_mag(list_edges(mag), others).marks != expected).any()


def test_r0_orients_unshielded_colliders_and_nothing_else():
    mag = Graph.from_edges(["A --> C", "B --> C", "C --> D"])
    oriented = Graph(pag_of_mag(list_edges(mag.marks.copy()), 0).marks, mag.names)
    assert oriented == Graph.from_edges(["A o-> C", "B o-> C", "C o-o D"])
