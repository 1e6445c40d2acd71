"""Imports go one way, and the heavy ones wait until they are needed."""

import ast
import subprocess
import sys

from tests.models import ROOT

LAYERS = ["kernels", "graph", "data", "search", "study", "analysis", "cli"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_layer_imports_a_higher_one():
    for level, layer in enumerate(LAYERS[:-1]):
        higher = {f"pagjit.{name}" for name in LAYERS[level + 1 :]} | {"pagjit"}
        paths = list((ROOT / "pagjit" / layer).rglob("*.py"))
        assert paths
        for path in paths:
            assert not higher & {".".join(name.split(".")[:2]) for name in imports(path)}, path


def test_importing_pagjit_loads_nothing_heavy():
    heavy = {"pandas", "matplotlib", "joblib", "jinja2", "distributed", "pygraphviz", "scipy.stats"}
    script = f"import sys, pagjit; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
