"""From the forms that data takes to the graphs that a search finds."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import pagjit
from tests.data.forms import FORMS, as_file, clean_frame
from tests.data.test_properties import ill_conditioned

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


def search(data, **options):
    return pagjit.fcit(data, restarts=1, n_jobs=1, **options).graph


def test_every_form_gives_the_clean_graph():
    frame = clean_frame()
    expected = search(frame)
    assert expected.marks.any()
    for form, write in FORMS.items():
        assert search(pagjit.read_table(as_file(write(frame)))) == expected, form


def test_unusable_columns_are_isolated_nodes():
    frame = clean_frame()
    graph = search(frame.assign(year=2024, note=None))
    assert graph.names == (*frame.columns, "year", "note")
    np.testing.assert_array_equal(graph.marks, np.pad(search(frame).marks, (0, 2)))


def test_ill_conditioned_tables_give_legal_pags():
    rng, graphs = np.random.default_rng(0), []
    for _ in range(60):
        with suppress(pagjit.InputError):
            graphs.append(search(ill_conditioned(rng), missing="em"))
    assert len(graphs) > 30
    assert all(map(pagjit.check_pag, graphs))


def test_ordered_items_give_the_graph_of_their_numbers():
    scores = np.random.default_rng(0).normal(size=(100, 6)).cumsum(axis=1)
    numbers = pd.DataFrame(scores).apply(pd.qcut, q=5, labels=False)
    scale = ["never", "seldom", "sometimes", "often", "always"]
    items = numbers.apply(pd.Categorical.from_codes, categories=scale, ordered=True)
    assert search(items) == search(numbers)
    assert search(items).marks.diagonal(1).all()
    for options in {"model": "discrete"}, {"discrete": "all"}:
        assert pagjit.boss(items, **options).stats["model"] == "discrete"


def test_the_rank_model_ignores_what_keeps_the_order():
    frame = pagjit.simulate(10, 3, 1, 500, seed=0).data
    graph = search(frame, model="rank")
    assert graph.marks.any()
    assert search(np.exp(3 * frame), model="rank") == graph


def test_em_gives_fewer_wrong_marks_than_dropping_rows():
    wrong = {"em": 0, "drop": 0}
    for seed in range(20):
        simulation = pagjit.simulate(10, 3, 1, 1000, seed=seed)
        gaps = np.random.default_rng(seed).random(simulation.data.shape) < 0.2
        holed = simulation.data.mask(gaps)
        for way, graph in ("em", search(holed, missing="em")), ("drop", search(holed.dropna())):
            rows = [graph.index(name) for name in simulation.pag.names]
            wrong[way] += (graph.marks[np.ix_(rows, rows)] != simulation.pag.marks).sum()
    assert wrong["em"] < wrong["drop"]
