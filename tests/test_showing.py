"""A lone surrogate, as from a name that was decoded with escapes, breaks no table."""

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit.cli import main

ODD = "caf\udce9"
pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


@pytest.fixture(scope="module")
def data():
    random = np.random.default_rng(0)
    a, b, c = random.normal(size=(3, 400))
    table = pd.DataFrame({"a": a > 0, "b": b, "c": (a > 0) + b + c, "lone": c[::-1]})
    return table.set_axis(pd.Index([ODD, "b", "c", "lone"], dtype=object), axis=1)


def test_the_tables_of_an_analysis_hold_the_name(data, tmp_path):
    analysis = pagjit.analyze(data, resamples=2, n_jobs=1)
    graph, resampled = analysis.graph, pagjit.bootstrap(data, resamples=2, n_jobs=1)
    unfit = pagjit.check_fit(pagjit.Graph.from_edges(["b --> c"], graph.names), data)
    tables = graph.edges(), analysis.edges(), resampled.edges(), resampled.frequencies
    for table in *tables, unfit.violations, analysis.result.columns:
        assert ODD in table.to_numpy()
    assert ODD in graph.to_pcalg().index
    assert ODD in pagjit.lv_boss(data).loadings.index
    assert ODD in repr(analysis)
    assert ODD in str(analysis.effect(ODD, "c"))
    analysis.save(tmp_path / "page.html")
    assert r"caf\udce9" in (tmp_path / "page.html").read_text("utf-8")


def test_files_hold_the_name_or_say_why_not(data, tmp_path, capfd):
    result = pagjit.fcit(data)
    for suffix in "txt", "json":
        result.save(tmp_path / f"graph.{suffix}")
        assert pagjit.read_graph(tmp_path / f"graph.{suffix}") == result.graph
    for suffix in "csv", "dagitty":
        with pytest.raises(pagjit.InputError, match="surrogates not allowed"):
            result.save(tmp_path / f"graph.{suffix}")
    assert main(["explain", str(tmp_path / "graph.json"), ODD, "c"]) == 0
    assert r"caf\udce9" in capfd.readouterr().out
