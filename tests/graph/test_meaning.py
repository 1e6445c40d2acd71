import os
import re
from collections import Counter

import networkx as nx

from pagjit.graph.convert import dag_to_cpdag, dag_to_mag, dag_to_pag
from pagjit.graph.graph import Graph
from pagjit.graph.visibility import visible_parents
from pagjit.kernels.graphs.marks import ARROW, TAIL
from tests.graph.samples import EVERY_EDGE, random_graph
from tests.models import random_oracle


def witness_lengths(marks, a, b):
    """Zhang's definition, path by path: the length of each path that makes a --> b visible."""

    def is_parent(v):
        return marks[v, b] == ARROW and marks[b, v] == TAIL

    def paths_into(path):
        for v in range(len(marks)):
            if marks[v, path[0]] == ARROW and v not in path and v != b:
                yield [v, *path]
                if marks[path[0], v] == ARROW and is_parent(v):
                    yield from paths_into([v, *path])

    return [len(p) - 1 for p in paths_into([a]) if not marks[p[0], b]] if is_parent(a) else []


def test_visibility_follows_the_definition():
    shortest = set()
    for seed in range(400):
        marks = random_graph(range(8), 0.7, seed, marks=(1, 2, 2, 2, 2, 3, 3)).marks
        visible = [visible_parents(marks, b) for b in range(8)]
        for a in range(8):
            for b in range(8):
                lengths = witness_lengths(marks, a, b)
                assert visible[b][a] == bool(lengths), (seed, a, b)
                shortest.add(min(lengths, default=0))
    assert shortest >= {0, 1, 2, 3}


def test_edges_point_right():
    backwards = Graph(EVERY_EDGE.marks[::-1, ::-1], EVERY_EDGE.names[::-1])
    rows = [" ".join(row) for row in backwards.edges()[["left", "edge", "right"]].to_numpy()]
    assert rows == ["f --o g", "f --- e", "e o-o d", "d <-> c", "b --> c", "a o-> b"]


def test_a_tail_means_a_cause_only_where_selection_is_ruled_out():
    graph = Graph.from_edges(["S --- A", "A --> B", "B --> C", "A --> C", "C --> D"])
    table = graph.edges().set_index(["left", "right"])
    assert table.index[table.visible].tolist() == [("C", "D")]
    assert table.meaning["A", "B"].startswith("In this graph, A causes B (or selection")
    assert (
        table.meaning["B", "C"] == "In this graph, B causes C; they may also share a hidden cause."
    )
    assert table.meaning["C", "D"].endswith(
        "C causes D, and no hidden variable confounds this edge."
    )


def test_a_graph_without_edges_has_an_empty_table():
    table = Graph([[0]]).edges()
    assert table[table.visible].columns.tolist() == ["left", "edge", "right", "visible", "meaning"]
    assert table.empty


class World:
    """The facts of a causal model, read from its DAG alone."""

    def __init__(self, dag, latent=(), selection=()):
        self.dag, self.latent, self.selection = dag.to_networkx(), set(latent), set(selection)
        self.above = {v: nx.ancestors(self.dag, v) for v in self.dag}

    def causes(self, a, b):
        return a in self.above[b]

    def selects(self, a):
        return any(self.causes(a, s) for s in self.selection)

    def confounded(self, a, b):
        return bool(self.hidden_above(a) & self.hidden_above(b))

    def hidden_above(self, v):
        """The latent nodes that reach v through latent nodes alone."""
        parents = self.latent & set(self.dag.pred[v])
        return parents.union(*map(self.hidden_above, parents))

    def linked_by_hidden(self, a, b):
        """They share a hidden cause, or each has one that affects selection."""
        above = [self.above[v] & self.latent for v in (a, b)]
        return bool(above[0] & above[1]) or all(any(map(self.selects, each)) for each in above)

    def claims(self, a, b):
        """Whether each sentence that a graph may utter is true here."""
        causes, back, hidden = self.causes(a, b), self.causes(b, a), self.linked_by_hidden(a, b)
        either = self.dag.has_edge(a, b) or self.dag.has_edge(b, a)
        both_select = self.selects(a) and self.selects(b)
        or_selects = causes or self.selects(a)
        or_hidden = "or something hidden links them, such as a common cause, or both."
        return {
            "A causes B directly.": self.dag.has_edge(a, b),
            "one of A and B causes the other directly; which one is left open.": either,
            "A causes B, and no hidden variable confounds this edge.": (
                causes and not self.confounded(a, b)
            ),
            "A causes B; they may also share a hidden cause.": causes,
            "A causes B (or selection into the sample); they may also share a hidden cause.": (
                or_selects
            ),
            f"B does not cause A: A causes B, {or_hidden}": not back and (causes or hidden),
            f"B does not cause A: A causes B (or selection into the sample), {or_hidden}": (
                not back and (or_selects or hidden)
            ),
            "neither A nor B causes the other: something hidden links them, such as a common "
            "cause.": hidden and not causes and not back,
            "A and B are linked, but either may cause the other, or a hidden cause or selection "
            "may link them.": or_selects or back or hidden or self.selects(b),
            "A causes B or selection into the sample; B may affect selection too.": or_selects,
            "A and B both affect selection into the sample.": both_select,
            "one of A and B causes the other (if it is a CPDAG), or both affect selection into "
            "the sample (if it is a MAG or PAG).": either or both_select,
        }


def test_every_sentence_is_true_of_the_model_behind_the_graph():
    uttered = Counter()
    for seed in range(int(os.environ.get("PAGJIT_MODELS", 60))):
        oracle = random_oracle(seed, measured=(5, 9))
        dag, hidden = oracle.dag, (oracle.latent, oracle.selection)
        whole, seen = World(dag), World(dag, *hidden)
        graphs = [(dag, whole), (dag_to_cpdag(dag), whole)]
        graphs += [(dag_to_mag(dag, *hidden), seen), (dag_to_pag(dag, *hidden), seen)]
        graphs += [(Graph(graph.marks, graph.names), world) for graph, world in graphs]
        for graph, world in graphs:
            for a, _, b, visible, meaning in graph.edges().itertuples(index=False):
                opening, claim = meaning.split(", ", 1)
                assert opening.lower() == f"in this {graph.kind or 'graph'}"
                claim = re.sub(rf"\b{b}\b", "B", re.sub(rf"\b{a}\b", "A", claim))
                assert world.claims(a, b)[claim], (seed, meaning)
                assert not (visible and world.confounded(a, b)), (seed, meaning)
                uttered[claim] += 1
    assert uttered.keys() == world.claims(a, b).keys()


def test_a_dag_says_which_of_its_nodes_are_hidden():
    dag = Graph.from_edges(["H --> A", "H --> B", "A --> B", "C --> B"], kind="dag", latent="H")
    table = dag.edges().set_index(["left", "right"])
    assert table.meaning["H", "A"] == "In this DAG, H (hidden) causes A directly."
    assert table.index[~table.visible].tolist() == [("A", "B")]


def test_nothing_confounds_an_edge_out_of_an_exogenous_variable():
    table = Graph.from_edges(["arm --> Y", "age --> Y"], kind="pag").edges(exogenous="arm")
    assert table.left[table.visible].tolist() == ["arm"]
    assert table.meaning[table.visible].item().endswith("no hidden variable confounds this edge.")
