"""Imports go one way, and the heavy ones wait until they are needed."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter

from pagjit.data.sample import Input, Sample
from tests.models import ROOT

LAYERS = ["kernels", "parallel", "graph", "data", "search", "study", "analysis", "cli"]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "pagjit").rglob("*.py")
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            named = {f"{node.module}.{alias.name}" for alias in node.names}
            yield from named & SOURCES.keys()
            yield from [node.module] if named - SOURCES.keys() else []
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_layer_imports_a_higher_one():
    for level, layer in enumerate(LAYERS[:-1]):
        higher = {f"pagjit.{name}" for name in LAYERS[level + 1 :]} | {"pagjit"}
        paths = list((ROOT / "pagjit" / layer).rglob("*.py"))
        assert paths
        for path in paths:
            assert not higher & {".".join(name.split(".")[:2]) for name in imports(path)}, path


def test_no_modules_import_each_other():
    """Nor in a longer circle, nor within a function or for annotations."""
    needs = {name: set(imports(path)) & SOURCES.keys() for name, path in SOURCES.items()}
    assert needs["pagjit.search.api"]
    TopologicalSorter(needs).prepare()


def test_nothing_above_data_asks_for_the_kind_of_input():
    kinds = {kind.__name__ for base in (Input, Sample) for kind in subclasses(base)}
    assert {"Covariance", "Oracle", "TableSample"} <= kinds
    for layer in LAYERS[LAYERS.index("search") :]:
        for path in (ROOT / "pagjit" / layer).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
                    assert not kinds & set(re.findall(r"\w+", ast.unparse(node.args[1]))), path


def subclasses(base):
    return [each for kind in base.__subclasses__() for each in (kind, *subclasses(kind))]


def test_importing_pagjit_loads_nothing_heavy():
    heavy = {"pandas", "matplotlib", "joblib", "jinja2", "distributed", "pygraphviz", "scipy.stats"}
    script = f"import sys, pagjit; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
