import subprocess
import sys
from xml.etree import ElementTree

import pygraphviz
import pytest
from IPython.core.formatters import DisplayFormatter

from pagjit.errors import InputError
from pagjit.graph.drawing.dot import BLUE, INK, ORANGE, VERMILION
from pagjit.graph.graph import Graph
from tests.graph.samples import AWKWARD_NAMES, EVERY_EDGE, chain, random_graph


def texts(drawing):
    root = ElementTree.fromstring(drawing._repr_svg_())
    return [element.text.replace("\xa0", " ") for element in root.findall(".//{*}text")]


@pytest.fixture
def arcs(tmp_path):
    """The attributes of each edge, as Graphviz reads them from the saved DOT."""

    def read_back(drawing):
        drawing.save(tmp_path / "graph.dot")
        dot = pygraphviz.AGraph(string=(tmp_path / "graph.dot").read_text())
        return {"".join(n.attr["label"] for n in arc): arc.attr.to_dict() for arc in dot.edges()}

    return read_back


@pytest.mark.parametrize("density", [0.02, 0.15], ids=["layers", "springs"])
def test_names_appear_literally(density):
    assert sorted(texts(random_graph(AWKWARD_NAMES, density, 0))) == sorted(AWKWARD_NAMES)


def test_control_characters_leave_the_svg_valid():
    assert texts(chain(["bell\a", "two\nlines"])) == ["bell\\x07", "two", "lines"]


def test_each_mark_has_its_shape_and_bidirected_edges_stand_out(arcs):
    drawn = arcs(EVERY_EDGE)
    assert {pair: (arc["arrowtail"], arc["arrowhead"]) for pair, arc in drawn.items()} == {
        "ab": ("odot", "normal"),
        "bc": ("none", "normal"),
        "cd": ("normal", "normal"),
        "de": ("odot", "odot"),
        "ef": ("none", "none"),
        "fg": ("none", "odot"),
    }
    assert [pair for pair, arc in drawn.items() if arc["color"] == VERMILION] == ["cd"]


def test_pictures_need_no_program_and_print_nothing(tmp_path):
    script = (
        "from pagjit.graph.graph import Graph\n"
        "for form in 'svg', 'png', 'pdf': Graph.from_edges(['a o-> b']).save(f'graph.{form}')"
    )
    command = [sys.executable, "-c", script]
    run = subprocess.run(command, cwd=tmp_path, env={"PATH": ""}, capture_output=True, check=True)
    assert run.stdout + run.stderr == b""
    for form, start in {"svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF"}.items():
        assert (tmp_path / f"graph.{form}").read_bytes().startswith(start)


def test_against_the_truth(arcs):
    estimate = Graph.from_edges(["a <-> b", "b --> c", "c --> d"])
    truth = Graph.from_edges(["c --> b", "b <-> a", "a --> d"])
    colours = {pair: arc["color"] for pair, arc in arcs(estimate.draw(truth=truth)).items()}
    assert colours == {"ab": INK, "bc": ORANGE, "cd": VERMILION, "ad": BLUE}
    assert "1 missing (dotted) " in texts(estimate.draw(truth=truth))
    assert set(arcs(estimate.draw("a", truth=truth))) == {"ab", "ad"}


def test_around_chosen_variables():
    assert sorted(texts(EVERY_EDGE.draw("a", steps=2))) == ["a", "b", "c"]


def test_stability(arcs):
    drawn = arcs(chain(list("abc")).draw(stability={("b", "a"): 1, ("b", "c"): 0.3}))
    assert [arc["label"].strip() for arc in drawn.values()] == ["100%", "30%"]
    assert float(drawn["ab"]["penwidth"]) > float(drawn["bc"]["penwidth"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truth": chain(list("abL"))}, "only one has 'L'"),
        ({"truth": "file.txt"}, "must be a Graph"),
        ({"stability": {}}, "a --> b must be a number"),
        ({"stability": {("a", "b"): 70}}, "not 70"),
        ({"stability": {}, "truth": chain(list("ab"))}, "either"),
        ({"around": "z"}, "no variable 'z'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        chain(list("ab")).draw(**options)


def test_a_notebook_gets_a_picture_or_text_that_says_why_not():
    notebook = DisplayFormatter()
    assert "<svg" in notebook.format(EVERY_EDGE)[0]["image/svg+xml"]
    large = chain(range(300))
    for shown in (large, large.draw()):
        bundle, _ = notebook.format(shown)
        assert list(bundle) == ["text/plain"]
        assert "around=" in bundle["text/plain"]


def test_a_huge_picture_is_refused(tmp_path):
    with pytest.raises(InputError, match="1,001 nodes"):
        chain(range(1001)).save(tmp_path / "graph.svg")


def test_without_the_plot_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        EVERY_EDGE.save(tmp_path / "graph.png")
    EVERY_EDGE.save(tmp_path / "graph.dot")
    assert [path.name for path in tmp_path.iterdir()] == ["graph.dot"]
    bundle, _ = DisplayFormatter().format(EVERY_EDGE)
    assert list(bundle) == ["text/plain"]
    assert "a o-> b" in bundle["text/plain"]
    assert "[plot]" in bundle["text/plain"]
