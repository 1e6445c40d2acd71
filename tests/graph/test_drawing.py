import re
import subprocess
import sys
from xml.etree import ElementTree

import pygraphviz
import pytest
from IPython.core.formatters import DisplayFormatter

from pagjit.errors import InputError
from pagjit.graph.drawing.dot import BLUE, INK, ORANGE, VERMILION, printable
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
    assert sorted(texts(random_graph(AWKWARD_NAMES, density, 0).draw(key=False))) == sorted(
        AWKWARD_NAMES
    )


def test_any_character_leaves_the_svg_valid():
    points = [*range(0x300), 0x2028, 0xD800, 0xDFFF, *range(0xFDD0, 0xFDF0), 0xFEFF]
    points += [plane + last for plane in (0, 0x10000, 0x100000) for last in (0xFFFE, 0xFFFF)]
    every = "".join(map(chr, points))
    markup = ["&#1;", "&#xFFFE;", "&nbsp;", "&no;", "&amp;#1;", "]]>", "<!--", "<title>", "\ufffe"]
    shown = texts(chain([*(every[i : i + 40] for i in range(0, len(every), 40)), *markup]).draw())
    assert {*markup[:-1], r"\ufffe"} <= set(shown)
    assert not set(printable(every)) & {"\0", "\x0b", "\ud800", "\ufffe", "\uffff"}


def test_control_characters_leave_the_svg_valid():
    assert texts(chain(["bell\a", "two\nlines"]).draw(key=False)) == ["bell\\x07", "two", "lines"]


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
    assert sorted(texts(EVERY_EDGE.draw("a", steps=2, key=False))) == ["a", "b", "c"]


def test_stability(arcs):
    drawn = arcs(chain(list("abc")).draw(stability={("b", "a"): 1, ("b", "c"): 0.3}))
    assert [arc["label"].strip() for arc in drawn.values()] == ["100%", "30%"]
    assert float(drawn["ab"]["penwidth"]) > float(drawn["bc"]["penwidth"])


def test_the_key_explains_the_edges_that_occur_as_the_kind_of_graph_means_them():
    def key(edges, kind):
        return [text.strip() for text in texts(Graph.from_edges(edges, kind=kind))[:-2]]

    assert key(["x o-> y"], "pag") == ["A ○─► B", "B does not cause A"]
    assert key(["x --- y"], "pag") == ["A ─── B", "both affect selection"]
    assert key(["x --- y"], "cpdag") == ["A ─── B", "one causes the other directly"]


def lightness(colour):
    return sum(bytes.fromhex(colour[1:7]))


def test_each_mark_is_shaded_and_labelled_by_its_own_support(arcs):
    graph = Graph.from_edges(["a <-> b", "c o-> b"])
    support = {("a", "b"): 0.98, ("b", "a"): 0.03, ("c", "b"): 0.9}
    drawn = arcs(graph.draw(stability={("a", "b"): 1, ("b", "c"): 1}, support=support))
    assert (drawn["ab"]["taillabel"], drawn["ab"]["headlabel"]) == (" 3% ", " 98% ")
    at_a, at_b = drawn["ab"]["color"].split(":")
    assert lightness(at_a) > lightness(at_b) + 200
    assert [arc.get("style", "") for arc in drawn.values()] == ["dashed", ""]
    assert not drawn["cb"].get("taillabel")


def test_strength_sets_width_and_colour_and_confidence_the_dashes(arcs):
    strength = {("a", "b"): 0.2, ("c", "b"): -0.8, ("c", "d"): float("nan")}
    confidence = {("a", "b"): 1, ("b", "c"): 1, ("c", "d"): 0.4}
    drawn = arcs(chain(list("abcd")).draw(strength=strength, confidence=confidence))
    labels = [re.findall(r"[-+\d.%]+", arc["label"]) for arc in drawn.values()]
    assert labels == [["+0.20", "100%"], ["-0.80", "100%"], ["40%"]]
    assert (drawn["ab"]["color"].upper(), drawn["bc"]["color"].upper()) == (BLUE, VERMILION)
    assert float(drawn["bc"]["penwidth"]) > float(drawn["ab"]["penwidth"])
    assert [arc.get("style", "") for arc in drawn.values()] == ["", "", "dashed"]


def test_a_strength_next_to_a_category_has_no_sign(arcs):
    arc = arcs(chain(list("ab")).draw(strength={("a", "b"): 0.5}, unsigned={"b"}))["ab"]
    assert (arc["label"], arc["color"].upper()) == (" 0.50 ", INK)


def test_latent_nodes_are_dashed_ovals():
    svg = Graph.from_edges(["h --> a", "h --> b"], latent="h")._repr_svg_()
    assert len(re.findall("<ellipse[^>]*stroke-dasharray", svg)) == svg.count("<ellipse") == 1
    assert "hidden variable" in svg


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truth": chain(list("abL"))}, "only one has 'L'"),
        ({"truth": "file.txt"}, "must be a Graph"),
        ({"stability": {}}, "a --> b must be a number"),
        ({"stability": {("a", "b"): 70}}, "not 70"),
        ({"stability": {}, "truth": chain(list("ab"))}, "either"),
        ({"support": {("b", "a"): -1}}, "support of a --> b"),
        ({"strength": {("b", "a"): "x"}}, "strength of a --> b"),
        ({"confidence": [0.5]}, "confidence as a dict"),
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
