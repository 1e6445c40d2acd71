"""Searches of pooled experiments: what they find, say and refuse."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import pagjit
from pagjit import DataWarning, Experiments, InputError, Knowledge
from pagjit.graph.convert import dag_to_cpdag
from pagjit.study.metrics import link_recall
from tests.experiments.chains import at, chain, shift
from tests.experiments.exact import faults, random_experiments
from tests.models import MODELS, edge, public_data

pytestmark = pytest.mark.filterwarnings("error::pagjit.DataWarning", "ignore:.*change most var")


def changes(result):
    return set(zip(result.changes["condition"], result.changes["variable"], strict=True))


@pytest.mark.parametrize("seed", range(MODELS))
def test_exact_moments_give_the_true_graph_with_its_conditions(seed):
    exact = random_experiments(seed)
    result = pagjit.fcit(exact.sample)
    assert faults(result.with_conditions, exact) == (0, 0, 0)
    assert result.before_knowledge == pagjit.dag_to_pag(exact.oracle.dag, exact.oracle.latent)
    found = changes(result)
    for a, b in result.graph.edges()[["left", "right"]].to_numpy():
        story = result.explain(a, b)
        assert ("condition" in story.replace("within the conditions", "")) == (
            edge(result.graph, a, b) != edge(result.before_knowledge, a, b)
        )
        for label, name, other in re.findall(r"'(C\d)' changes? (V\d+), .*? to (V\d+)", story):
            assert (label, name) in found
            assert (label, other) not in found


@pytest.mark.parametrize("search", [pagjit.boss, pagjit.grasp, pagjit.lv_dumb])
def test_without_hidden_causes_the_score_searches_are_exact_too(search):
    for seed in range(MODELS // 6):
        exact = random_experiments(seed, latents=(0, 0))
        result, dag = search(exact.sample), exact.oracle.dag
        assert np.array_equal(result.with_conditions.marks > 0, exact.truth.marks > 0)
        for a, symbol, b in result.graph.edges()[["left", "edge", "right"]].to_numpy():
            assert not symbol.endswith(">") or edge(dag, a, b) == "-->"
            assert result.explain(a, b)
        if search is not pagjit.lv_dumb:
            assert result.before_knowledge == dag_to_cpdag(dag)


ACTS = {
    "shifted": lambda values: values + 1,
    "shifted far": lambda values: values + 1000,
    "noisier": lambda values: values + 1.5 * np.random.default_rng(9).normal(size=len(values)),
    "set": lambda values: np.random.default_rng(9).normal(size=len(values)),
    "held": lambda values: np.full(len(values), 0.1),
    "held at a code": lambda values: np.full(len(values), -9.0),
}


@pytest.mark.parametrize("act", ACTS)
@pytest.mark.parametrize("targets", [None, {"drug": "b"}])
def test_a_change_of_any_kind_is_found_and_directs_the_edges(act, targets):
    result = pagjit.fcit(Experiments(chain(drug=at("b", ACTS[act])), "arm", targets=targets))
    assert result.changes.iloc[:, :3].to_numpy().tolist() == [["drug", "b", bool(targets)]]
    assert result.changes["gain"][0] > 50
    assert (edge(result.graph, "a", "b"), edge(result.graph, "b", "c")) == ("o->", "-->")
    assert result.graph.names == ("a", "b", "c", "d")
    assert pagjit.check_pag(result)


def test_ranks_undo_any_rising_function():
    data = chain(drug=shift("a", 2), other=at("c", ACTS["held"]))
    bent = data.assign(a=np.exp(data["a"]), b=data["b"] ** 3)
    plain, result = (pagjit.fcit(Experiments(each, "arm"), model="rank") for each in (data, bent))
    assert changes(result) == {("drug", "a"), ("other", "c")}
    assert result.changes["gain"].tolist() == pytest.approx(plain.changes["gain"].tolist())
    assert edge(result.graph, "a", "b") == "-->"


def test_heavy_tails_and_rare_events_are_no_change():
    found = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        data = pagjit.simulate(10, 3, 0, 2000, seed, kind="nongaussian").data
        data = data.assign(rare=rng.random(2000) < 0.02, site=np.arange(2000) % 20)
        found += len(pagjit.fcit(Experiments(data, "site"), restarts=0).changes)
    assert found <= 2


def test_explain_names_the_condition_and_a_file_keeps_it(tmp_path):
    result = pagjit.fcit(Experiments(chain(drug=shift("a")), "arm"))
    result.save(tmp_path / "result.json")
    for each in (
        result,
        pagjit.read_result(tmp_path / "result.json"),
        pickle.loads(pickle.dumps(result)),
    ):
        assert "condition 'drug' changes a, and that carries on to b" in each.explain("a", "b")
        assert "follows from what condition 'drug' changes" in each.explain("b", "c")
        assert each.explain("a", "drug").startswith("Condition 'drug' changes how a comes about")
        assert "not found to change" in each.explain("arm=drug", "b")
        assert edge(each.with_conditions, "arm=drug", "a") == "-->"
        assert each.sepsets["a", "c"] == {"b"}
        pd.testing.assert_frame_equal(each.changes, result.changes)
    assert pagjit.fcit(chain().drop(columns="arm")).changes.empty


def test_knowledge_adds_to_the_conditions_and_overrules_them():
    data = Experiments(chain(drug=shift("b")), "arm", targets={"drug": "b"})
    result = pagjit.fcit(data, knowledge=Knowledge([["*"]], exogenous=["a"]))
    assert (edge(result.graph, "a", "b"), edge(result.graph, "b", "c")) == ("-->", "-->")
    assert "exogenous" in result.explain("a", "b")
    assert changes(pagjit.boss(data, knowledge=Knowledge(exogenous=["b"]))) >= {("drug", "b")}
    with pytest.warns(DataWarning, match="overruled"):
        result = pagjit.fcit(
            Experiments(chain(drug=shift("a")), "arm"), knowledge=Knowledge([["b"], ["a"]])
        )
    assert edge(result.graph, "a", "b")[0] == "<"
    assert pagjit.check_pag(result)


def test_the_form_and_the_order_of_the_table_do_not_matter():
    import polars

    data = pagjit.simulate(12, 4, 2, 500, 3, conditions=6).data
    result, values = pagjit.fcit(Experiments(data, "condition")), data.iloc[:, 1:]
    for other in (
        Experiments(data.sample(frac=1, random_state=0).iloc[:, ::-1], "condition"),
        Experiments(values.to_numpy() * 1e150, data["condition"].tolist()),
        Experiments(polars.DataFrame(data.to_dict("list")), 0),
        Experiments(data.astype({"condition": "category"}), data["condition"]),
    ):
        again = pagjit.fcit(other, n_jobs=2)
        assert (again.graph, changes(again)) == (result.graph, changes(result))


def test_the_control_is_the_largest_condition_without_a_target():
    data = chain(drug=shift("a"), other=shift("c")).replace({"none": 0, "drug": 1.0, "other": 2})
    assert Experiments(data, "arm").control == "0"
    table = pd.DataFrame({"condition": [0, 0, 2], "target": ["a", "b", None]})
    told = Experiments(data, "arm", targets=table)
    assert (told.control, told.targets) == ("1", {"0": ("a", "b")})
    result = pagjit.fcit(Experiments(data, "arm", targets={1: "a"}, control=1))
    assert changes(result) == {("0", "a"), ("2", "a"), ("2", "c")}


def test_gaps_doses_and_broad_conditions_are_warned_of():
    data = chain(drug=shift("a"))
    gappy = data.assign(b=data["b"].mask(data.index % 7 == 0), dose=(data["arm"] == "drug") * 5)
    with pytest.warns(DataWarning) as caught:
        assert changes(pagjit.fcit(Experiments(gappy, "arm"))) == {("drug", "a")}
    assert "'dose' (constant in each condition)" in str(caught[0].message)
    assert "172 of 1,201 rows have missing values, in 'b'" in str(caught[1].message)
    with pytest.warns(DataWarning, match=r"change most variables \(4 of 4\): 'site'"):
        pagjit.fcit(
            Experiments(chain(site=lambda name, values: values + 3 ** "abcd".index(name)), "arm")
        )
    with pytest.warns(DataWarning, match="The control 'off' holds some variables constant"):
        pagjit.fcit(Experiments(chain(off=at("b", ACTS["held"])), "arm", control="off"))


DATA = chain(n=30, drug=shift("a"))


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (DATA, {"condition": "arms"}, "no column 'arms'. Did you mean 'arm'"),
        (DATA, {"condition": [1, 2]}, "a label for each of the 61 rows"),
        (DATA, {"targets": {"drug": "aa"}}, "target of 'drug' is no variable.* no column 'aa'"),
        (DATA, {"targets": {"drugs": "a"}}, "no row of 'arm' has.* no condition 'drugs'"),
        (DATA, {"targets": ["a"]}, "targets must map"),
        (DATA, {"targets": {"drug": "a", "none": "b"}}, "none is a control"),
        (DATA, {"control": "nil"}, "control has no rows"),
        (DATA[:34], {}, r"Too few rows .* 'drug' \(3\)"),
        (DATA[:31], {}, "only one condition"),
        (
            DATA.assign(arm=DATA["arm"].mask(DATA.index == 4)),
            {},
            "missing in 1 of 61 rows, first in row 4",
        ),
        (
            DATA.assign(b=DATA["b"].mask(DATA.index > 33)),
            {},
            r"'drug' \(3\). Each needs 5 without a gap",
        ),
        (DATA.assign(kind=[*"xyz" * 20, "x"]), {}, "cannot use the categories in 'kind'"),
        (pagjit.Covariance(np.eye(2), 9), {}, "Experiments needs rows"),
    ],
)
def test_bad_input_is_refused_by_its_cause(data, arguments, message):
    with pytest.raises(InputError, match=message):
        pagjit.fcit(Experiments(data, **{"condition": "arm"} | arguments))


def test_other_searches_and_models_refuse():
    data = Experiments(DATA, "arm")
    for name in "fci", "gfci", "boss_fci", "grasp_fci", "lv_boss", "fges", "sp":
        with pytest.raises(InputError, match=f"{name} cannot search Experiments"):
            getattr(pagjit, name)(data)
    models = [{"model": model} for model in ("mixed", "basis", "discrete", "copula")]
    for options in [*models, {"start": "fges"}, {"test": lambda x, y, given: 1}]:
        with pytest.raises(InputError, match="Experiments"):
            pagjit.fcit(data, **options)


def test_a_search_that_is_stopped_at_once_still_has_its_known_changes():
    with pytest.warns(DataWarning, match="time limit"):
        result = pagjit.fcit(Experiments(DATA, "arm", targets={"drug": "a"}), time_limit=1e-9)
    assert ("drug", "a") in changes(result)


def test_simulate_evaluate_and_compare_cover_experiments(tmp_path):
    simulation = pagjit.simulate(8, 3, 0, 5000, conditions=8)
    assert simulation.data["condition"].value_counts().tolist() == [5000] + [1500] * 8
    figures = pagjit.evaluate(pagjit.fcit(simulation.input), simulation)
    assert figures["target_recall"] == figures["target_precision"] == figures["AP"] == 1
    assert (
        figures["link_recall"]
        == 1
        > link_recall(pagjit.fcit(simulation.data.iloc[:5000, 1:]).graph, simulation.dag)
    )
    grid = {"measured": 6, "latents": 1, "runs": 1, "n_jobs": 1, "out": tmp_path / "rows.csv"}
    plain = pagjit.compare(["lv_dumb", "fcit"], **grid)
    pd.read_csv(grid["out"]).drop(columns="conditions").to_csv(grid["out"], index=False)
    table = pagjit.compare(conditions=[0, 3], **grid)
    assert table["cpu_seconds"][:2].tolist() == pytest.approx(plain["cpu_seconds"].tolist())
    assert pagjit.summarize(table)["target_recall"].notna().tolist() == [False, False, True, True]


def test_sachs():
    data = pagjit.read_table(public_data("sachs.conditions.csv"))
    data.iloc[:, 1:] = np.log(data.iloc[:, 1:])
    targets = pagjit.read_table(public_data("sachs.targets.csv"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = pagjit.fcit(Experiments(data, "condition", targets=targets)).graph
    assert any("change most variables" in str(each.message) for each in caught)
    known = pagjit.read_graph(public_data("sachs.graph.txt"))
    true = [bool(edge(known, a, b)) for a, b in graph.edges()[["left", "right"]].to_numpy()]
    assert sum(true) >= 8
    assert true.count(False) <= 2
