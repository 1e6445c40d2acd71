from pagjit.graph.graph import Graph
from pagjit.graph.visibility import visible_edges
from pagjit.kernels.graphs.marks import ARROW, TAIL
from tests.graph.samples import EVERY_EDGE, random_graph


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
        visible = visible_edges(marks)
        for a in range(8):
            for b in range(8):
                lengths = witness_lengths(marks, a, b)
                assert visible[a, b] == bool(lengths), (seed, a, b)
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
    assert table.meaning["A", "B"].startswith("A causes B (or selection")
    assert table.meaning["B", "C"] == "B causes C; they may also share a hidden cause."
    assert table.meaning["C", "D"] == "C causes D, and no hidden variable confounds this edge."


def test_a_graph_without_edges_has_an_empty_table():
    table = Graph([[0]]).edges()
    assert table[table.visible].columns.tolist() == ["left", "edge", "right", "visible", "meaning"]
    assert table.empty
