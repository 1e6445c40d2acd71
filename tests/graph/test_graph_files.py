import csv
import io
from pathlib import Path

import pandas as pd
import pytest

from pagjit import adjustment
from pagjit.errors import DataWarning, InputError
from pagjit.graph.convert import dag_to_mag
from pagjit.graph.formats.document import dump_document, load_document
from pagjit.graph.formats.loading import graph_from_dict, graph_to_dict, read_graph
from pagjit.graph.formats.spreadsheet import spreadsheet_csv
from pagjit.graph.graph import Graph
from pagjit.limits import MAX_VARIABLES
from tests.graph.samples import AWKWARD_NAMES, EVERY_EDGE, chain, random_graph

ROOT = Path(__file__).parents[2]
VERSION_1 = ROOT / "tests/fixtures/graph_v1.json"
SACHS = ROOT.parent / "shared/data/sachs.graph.txt"
SUFFIXES = [".txt", ".json", ".csv", ".dagitty"]
HEAD = "Graph Nodes:\nA;B\n\nGraph Edges:\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8"):
        (tmp_path / "graph").write_bytes(text.encode(encoding))
        return read_graph(tmp_path / "graph")

    return read_text


@pytest.mark.filterwarnings("ignore:These names are saved in quotes", "ignore:dagitty refuses")
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("density", [0, 0.05, 0.5])
def test_awkward_names_survive_a_round_trip(tmp_path, suffix, density):
    graph = random_graph([*AWKWARD_NAMES, "", "two\nlines", "tab\t", "no\xa0break"], density, 0)
    graph.save(tmp_path / f"graph{suffix}")
    back = read_graph((tmp_path / f"graph{suffix}").rename(tmp_path / "nameless"))
    assert back == graph
    assert suffix == ".csv" or back.names == graph.names


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_again_on_windows(tmp_path, read, suffix, encoding):
    EVERY_EDGE.save(tmp_path / f"graph{suffix}")
    text = (tmp_path / f"graph{suffix}").read_text("utf-8-sig")
    assert read(text.replace("\n", " \r\n\r\n"), encoding) == EVERY_EDGE


def test_quoting_names_for_tetrad_warns(tmp_path):
    with pytest.warns(DataWarning, match="in quotes: 'a b'\\."):
        chain(["a b", "c"]).save(tmp_path / "graph.txt")


def test_an_unknown_suffix_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"\.json"):
        EVERY_EDGE.save(tmp_path / "graph.xyz")
    assert not list(tmp_path.iterdir())


def test_tetrad_roles_properties_and_later_sections(read):
    text = (
        "Graph Nodes:\nA,B;heart rate;(L);[S]\n\nGraph Edges:\n1. A o-> B\n"
        "2. B --> heart rate dd nl\n\n3. A <-- L [A <-- L]:0.7000;[no edge]:0.3000\n\n"
        "Graph Attributes:\nScore: -12.5\n\nAmbiguous triples (i.e. unsure):\n<A, B, L>\n"
    )
    with pytest.warns(DataWarning, match=r"latent=\['L'\], selection=\['S'\]"):
        graph = read(text)
    names = ["A", "B", "heart rate", "L", "S"]
    assert graph == Graph.from_edges(["A o-> B", "B --> heart rate", "L --> A"], names)


@pytest.mark.skipif(not SACHS.exists(), reason="the Sachs graph is not here")
def test_the_sachs_graph_loads():
    graph = read_graph(SACHS)
    assert repr(graph) == "<Graph: 11 nodes, 20 edges>"
    assert graph.descendants("raf") == {"mek", "erk", "akt"}


def test_version_1_is_still_read_and_written(tmp_path):
    assert read_graph(VERSION_1) == EVERY_EDGE
    EVERY_EDGE.save(tmp_path / "graph.json")
    assert (tmp_path / "graph.json").read_text() == VERSION_1.read_text()


def test_unknown_json_keys_are_ignored(read):
    section = graph_to_dict(EVERY_EDGE) | {"colour": "red"}
    section["edges"][0]["weight"] = 2
    text = dump_document(graph=section, result={"seed": 1, "sepsets": [["a", "c", ["b"]]]})
    assert read(text) == graph_from_dict(section) == EVERY_EDGE
    assert load_document(text)["result"] == {"seed": 1, "sepsets": [["a", "c", ["b"]]]}


def test_dagitty_by_hand(tmp_path, read):
    text = "pag { a @-> b ; b -> c ; c <-> d ; d @-@ e ; e -- f ; f --@ g ; h }"
    assert read(text) == EVERY_EDGE
    EVERY_EDGE.save(tmp_path / "graph.dagitty")
    lines = (tmp_path / "graph.dagitty").read_text().splitlines()
    assert lines == ["pag {", *"abcdefgh", *text[6:].split(" ; ")[:-1], "}"]


def test_dagitty_as_its_editor_exports_it(read):
    text = 'dag {\nbb="0,0,1,1"\n"U 1" [latent,pos="0.1,0.2"]\nX [exposure]\nX<-"U 1"->{Y Z}\n}'
    with pytest.warns(DataWarning, match=r"latent=\['U 1'\]\)"):
        assert read(text) == Graph.from_edges(["U 1 --> X", "U 1 --> Y", "U 1 --> Z"])


def test_tables_made_by_hand_and_by_r(read):
    expected = Graph.from_edges(["a --> b"])
    assert read("My graph\n\nRight;Edge;Left\nb ; --> ; a \n") == expected
    assert read("Title\n,a ,b,\nb,3,0,\na,0,2,\n") == expected
    assert read('"","a","b"\n"a",0,2\n"b",3,0\n') == expected
    with pytest.warns(DataWarning, match="from_causal_learn"):
        assert read(",a,b\na,0,2\nb,2,0\n") == Graph.from_edges(["a <-> b"])


def test_tetrad_bootstrap_output(read):
    text = (
        "Graph Nodes:\nA;B;C;D\n\nGraph Edges:\n"
        "1. A o-> B [A o-> B]:0.7000;[no edge]:0.3000;[edge]:0.7000\n"
        "2. B ... D [no edge]:0.8000;[B o-> D]:0.2000;[edge]:0.2000\n"
        "A ... C [no edge]:1.0;\n"
        "C --> B dd nl [C --> B dd nl]:0.9000;[B --> C]:0.1000;[edge]:1.0000\n\n"
        "Graph Node Attributes:\nScore: [A: -1.5;B: -2.5]\n"
    )
    assert read(text) == Graph.from_edges(["A o-> B", "C --> B"], list("ABCD"))


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("suffix", [".txt", ".json", ".dagitty"])
@pytest.mark.parametrize("kind", ["dag", "cpdag", "mag", "pag"])
def test_files_keep_the_kind_and_the_latent_nodes(tmp_path, suffix, kind):
    edges = ["H1 --> a", "H1 --> b", "x;y --> b", "node --> a"]
    Graph.from_edges(edges, kind=kind, latent=["node", "x;y", "H1"]).save(tmp_path / f"g{suffix}")
    back = read_graph(tmp_path / f"g{suffix}")
    assert (back, back.kind, back.latent) == (Graph.from_edges(edges), kind, ("H1", "x;y", "node"))


def test_a_mag_is_a_mag_to_dagitty(tmp_path):
    dag = Graph.from_edges(["L --> X", "L --> Y", "X --> Y"])
    dag_to_mag(dag, latent="L").save(tmp_path / "graph.dagitty")
    assert (tmp_path / "graph.dagitty").read_text() == "mag {\nX\nY\nX -> Y\n}\n"


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("dag G { b -> a ; c }", "dag"),
        ('PDAG "my graph" { b -> a ; c }', "cpdag"),
        ('mag { graph [bb="0,0,1,1"] node [shape=box] b -> a ; c }', "mag"),
        ("dag { b [label=latent] ; b -> a [u] ; c [e] }", "dag"),
        ("b -> a ; c", "dag"),
        ("c\na <- b\n", "dag"),
        ("{b} -> a c", "dag"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_dagitty_headers_and_attributes(read, text, kind):
    graph = read(text)
    assert (graph, graph.kind) == (Graph.from_edges(["b --> a"], list("abc")), kind)


@pytest.mark.parametrize("form", ["dag {{ {} }}", "{}"])
def test_dagittys_bidirected_edge_is_a_hidden_parent(read, form):
    graph = read(form.format("L1 -> a -> b; a <-> b; b <-> a; b <-> c"))
    edges = ["L1 --> a", "a --> b", "L2 --> a", "L2 --> b", "L3 --> b", "L3 --> c"]
    assert (graph, graph.kind, graph.latent) == (Graph.from_edges(edges), "dag", ("L2", "L3"))
    assert read("mag { a <-> b }").names == ("a", "b")
    with pytest.raises(InputError, match="to itself"):
        read(form.format("a <-> a"))


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        ("x <-> c; c -> y; x -> y", {"c"}),
        ("z -> x; z -> y; x -> y; a <-> b", {"z"}),
        ("i -> x; x -> m; m -> y; x <-> y", None),
        ("x -> y; x <-> y", None),
    ],
)
def test_adjustment_in_dagittys_dag(read, edges, expected):
    found = adjustment(read(f"dag {{ {edges} }}"), "x", "y")
    assert (None if found is None else set(found)) == expected


def test_dagitty_short_roles(read):
    with pytest.warns(DataWarning, match=r"latent=\['U', 'L'\], selection=\['S'\]"):
        graph = read('dag { U [u] L [pos="1,2",l] S [s] U -> X -> S <- L }')
    assert graph.latent == ("U", "L")


def group(prefix, size):
    return "{" + " ".join(f"{prefix}{i}" for i in range(size)) + "}"


def test_what_expands_too_far_is_refused(read):
    with pytest.raises(InputError, match="4,000,000 edges; the most is 1,000,000"):
        read(f"dag {{ {group('a', 2000)} -> {group('b', 2000)} }}")
    many = group("a", 100_000)
    for text in f"dag {many}", HEAD.replace("A;B", many[1:-1].replace(" ", ";")):
        with pytest.raises(InputError, match=f"nodes.*{MAX_VARIABLES:,}|{MAX_VARIABLES:,} nodes"):
            read(text)


@pytest.mark.parametrize("gap", [" ", "\t", ",", ";"])
def test_matrices_from_write_table(gap):
    def read(text, **options):
        return read_graph(io.StringIO(text.replace("_", gap)), **options)

    pag = '"a"_"b c"\n"a"_0_2\n"b c"_1_0\n'
    assert read(pag) == read('""_' + pag) == Graph.from_edges(["a o-> b c"])
    assert read('"V1"_"V2"\n"1"_0_3\n"2"_2_0\n') == Graph.from_edges(["V2 --> V1"])
    cpdag = "a_b_c\na_0_0_1\nb_1_0_0\nc_1_0_0\n"
    assert read(cpdag, coding="cpdag") == Graph.from_edges(["a --> b", "a --- c"])
    with pytest.raises(InputError, match="coding='cpdag'"):
        read(cpdag)


def test_text_stays_text_in_a_spreadsheet_and_numbers_stay_numbers():
    risky = ["=1+1", "-->", "+a", "@a", " =a", "007", "1/2", "1e5", "SEPT2", "TRUE"]
    plain = ["é", "o->", "marker2", "a=b"]
    table = pd.DataFrame({"=text": pd.Categorical(risky + plain), "number": -1.5})
    text = spreadsheet_csv(table)
    assert text[0] == "\ufeff"
    cells, numbers = zip(*csv.reader(io.StringIO(text[1:])), strict=True)
    assert list(cells) == ["'=text", *(f"'{cell}" for cell in risky), *plain]
    assert set(numbers[1:]) == {"-1.5"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "empty"),
        ("x,y\n1,2\n", "starts with 'x,y"),
        ("digraph { a -> b }", "drawing"),
        ("Graph Nodes:\nA;B\n", "Graph Edges:"),
        ("Graph Nodes:\nA;A\n\nGraph Edges:\n", "repeat: 'A'"),
        (HEAD + "1. A --> C\n", "Line 5: There is no node 'C'"),
        (HEAD + "1. A --> B\n\n2. A -> B\n", "Line 7: .* is not an edge"),
        (HEAD + "1. A --> B\n2. A <-> B\n", "Line 6: A <-> B contradicts A --> B"),
        (HEAD + "A -> B [no edge]:1.0;\n", "Line 5: .* is not an edge"),
        (HEAD + "A to B: 0.5\n", "Line 5: .* is not an edge"),
        (HEAD + "A:1 => B\n", "Line 5: .* is not an edge"),
        (HEAD + "Note: by hand\nA --> B\n", "Line 5: .* ends the list.* line 6"),
        (HEAD + "A --- B\n\nGraph Attributes:\nKind: dag\n", "DAG, but has the edge A --- B"),
        ("pag { a o-> b }", "'o->' is out of place"),
        ("a <-o b", "'<-o' is out of place"),
        ("a -> b ->", "cut short"),
        ("we think that a -> b", "It is not"),
        (HEAD + HEAD, "more than one graph"),
        ('{"format": "pagjit",\n', "not valid JSON"),
        ("[1]", "not saved by pagjit"),
        ('{"format": "pagjit", "version": 2}', "version 2.*Upgrade"),
        ('{"format": "pagjit", "version": "1"}', "whole number"),
        (dump_document(), 'list of "nodes"'),
        (dump_document(graph={"nodes": [None], "edges": []}), "not None"),
        (dump_document(graph={"nodes": ["a"], "edges": [["a"]]}), "Edge 1"),
        ("dag {\na -> b\n", "closing }"),
        ("dag {\na ->\n}", "Line 3: '}' is out of place"),
        ("left,edge,right\na,=>,b\n", "Line 2: '=>' is not an edge"),
        ("left,edge,right\na,-->\n", "Line 2: .* right node"),
        ("left,edge,right\na,-->,b\nend of export\n", "Line 3"),
        ("left,edge,right\n", "no rows"),
        (",a,b\na,0,x\nb,1,0\n", "Line 2"),
        (",a,b\na,0,1\n", "same names"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
