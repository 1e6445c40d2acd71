"""LV-BOSS with indicators: the factors, their structure, and what it says when they fail."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import pagjit
from benchmarks.questionnaire_models import links_found, questionnaire, scales_of
from pagjit import DataWarning, InputError, Knowledge
from pagjit.search.factors.fitting import Factors, fitted, misfit
from pagjit.study.entrants import entrants_of

pytestmark = pytest.mark.filterwarnings("error::pagjit.DataWarning")

ITEMS = {f"{f}{i}": f for f in "ab" for i in range(1, 5)}


def study(n=3000, seed=0, **more):
    """age --> A <-- sex, A --> B --> sleep; with four items for each of A and B."""
    links = {("age", "A"): 0.6, ("sex", "A"): 0.6, ("A", "B"): 0.6, ("B", "sleep"): 0.7}
    links |= {(f.upper(), item): -0.9 if item == "a2" else 0.9 for item, f in ITEMS.items()}
    links |= {tuple(pair.split("_")): weight for pair, weight in more.items()}
    hidden = sorted({cause for cause, _ in links if cause.isupper()})
    return pagjit.simulate(dag=links, latents=hidden, variances=1, n=n, seed=seed).data


def search(data, indicators=tuple(ITEMS), **options):
    return pagjit.lv_boss(data, indicators=indicators, **options)


def structure_of(result):
    """With each factor called by the letter of its items."""
    letters = {h: min(items)[0].upper() for h, items in scales_of(result).items()}
    names = [letters.get(name, name) for name in result.structure.names]
    return pagjit.Graph(result.structure.marks, names)


def test_the_fit_is_the_maximum_of_the_likelihood():
    correlation = study(300)[list(ITEMS)].corr().to_numpy()
    loadings, errors = np.kron(np.eye(2), np.full((4, 1), 0.7)), np.eye(8) / 2
    loadings[0, 1] = errors[2, 5] = errors[5, 2] = 0.1
    loadings[1, 0] = -0.5
    start = Factors(loadings, np.eye(2), errors)
    pairs = start.parameters()

    def loss(steps):
        covariance = start.moved(pairs, steps).covariance()
        if np.linalg.eigvalsh(covariance)[0] <= 0:
            return 1e9
        return np.linalg.slogdet(covariance)[1] + np.trace(np.linalg.inv(covariance) @ correlation)

    slow = minimize(loss, np.zeros(len(pairs)), method="BFGS")
    fast = fitted(start, correlation)
    assert misfit(fast, correlation) == pytest.approx(slow.fun - 8, abs=1e-5)
    assert np.abs(fast.loadings) == pytest.approx(
        np.abs(start.moved(pairs, slow.x).loadings), abs=2e-3
    )


def test_simulated_questionnaires_give_their_factors_and_links():
    pairs = [(q, search(q.data, "all")) for q in (questionnaire(seed) for seed in range(8))]
    links = [links_found(result, q) for q, result in pairs]
    right = [(found, q.links) for found, (q, _) in zip(links, pairs, strict=True) if found]
    assert len(right) >= 7
    assert sum(len(found & true) for found, true in right) >= 0.9 * sum(len(f) for f, _ in right)


def test_exact_covariances_give_the_loadings_the_second_loading_and_the_shared_error():
    loadings = np.kron(np.eye(2), [[0.8], [-0.7], [0.6], [0.5]])
    loadings[3, 1] = 0.35
    matrix = loadings @ [[1, 0.4], [0.4, 1]] @ loadings.T
    matrix[2, 6] = matrix[6, 2] = matrix[2, 6] + 0.3 * 0.64
    np.fill_diagonal(matrix, 1)
    units = np.arange(1, 9)
    result = search(pagjit.Covariance(matrix * np.outer(units, units), 2000, ITEMS), "all")
    in_order = result.loadings.loc[["a1", "b1"]].abs().idxmax(axis=1)
    assert result.loadings[in_order].to_numpy() == pytest.approx(loadings, abs=1e-3)
    assert result.model.latent == ("H1", "H2", "Error1")
    assert result.model.descendants("Error1") == {"a3", "b3"}
    assert "share an error, with a correlation of +0.30" in result.explain("a3", "b3")
    assert "standardised weight of -0.70" in result.explain("a2", in_order["a1"])


def test_the_structure_has_the_factors_and_the_other_columns():
    result = search(study(), ["a1", "a2", "a3", "a4", "b*"])
    true = ["age o-> A", "sex o-> A", "A --> B", "B --> sleep"]
    assert structure_of(result) == pagjit.Graph.from_edges(true)
    assert result.graph == pagjit.dag_to_pag(result.model, result.model.latent)
    assert pagjit.check_pag(result.structure)
    assert not any(result.model.descendants(item) for item in ITEMS)
    assert (result.hidden["gain"] > 100).all()
    assert result.sepsets["age", "sex"] == set()
    assert "A test" not in result.explain("age", "sex")


def test_a_further_hidden_cause_among_the_other_columns_is_found():
    result = search(study(U_w=0.9, U_x=0.9, U_y=0.9, U_z=0.9, U_sleep=0.9))
    assert set(result.hidden["children"].iloc[2]) == {"w", "x", "y", "z", "sleep"}
    assert "H3" not in result.structure.names
    assert result.graph == pagjit.dag_to_pag(result.model, result.model.latent)


def test_the_order_of_the_columns_changes_nothing():
    frame = questionnaire(3).data
    frame["x"] = frame["A1"] + frame["A2"] + frame["A3"] + np.arange(len(frame)) % 17
    first, second = (search(each, list(frame)[:-1]) for each in (frame, frame.iloc[:, ::-1]))
    assert (first.graph, first.model) == (second.graph, second.model)
    assert first.structure == second.structure
    pd.testing.assert_frame_equal(first.loadings, second.loadings.iloc[::-1], atol=1e-6)


def test_knowledge_holds_in_the_structure():
    frame = study()
    known = Knowledge(exogenous=["age"], forbidden=[("sex", "sleep")], required=[("age", "sleep")])
    true = ["age --> A", "sex o-> A", "A --> B", "B --> sleep", "age --> sleep"]
    assert structure_of(search(frame, knowledge=known)) == pagjit.Graph.from_edges(true)

    # A factor is in the tier of its items.
    alone = frame[list(ITEMS)]
    result = search(alone, knowledge=Knowledge([["b*"], ["a*"]], no_edges_within=[0, 1]))
    assert structure_of(result) == pagjit.Graph.from_edges(["B o-> A"])

    against_the_truth = Knowledge([["sleep"], ["age", "sex"]], exogenous=["sleep"])
    result = search(frame, knowledge=against_the_truth)
    for graph in result.structure, result.model, result.graph:
        assert not graph.ancestors("sleep")
    with pytest.raises(InputError, match="'a1' exogenous"):
        search(frame, knowledge=Knowledge(exogenous=["a1"]))


def test_gaps_and_constant_columns():
    frame = study(1500)
    frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.1).assign(b5=3, site=1)
    with pytest.warns(DataWarning):
        result = search(frame, [*ITEMS, "b5"], missing="em")
    scales = sorted(sorted(scale & ITEMS.keys()) for scale in scales_of(result).values())
    assert scales == [list(ITEMS)[:4], list(ITEMS)[4:]]
    assert set(result.structure.names) == {"age", "sex", "sleep", "site", "H1", "H2"}


def test_one_factor_and_an_item_that_loads_on_nothing():
    frame = study(800)[["a1", "a2", "a3"]]
    assert search(frame, "all").structure.names == ("H1",)
    with pytest.warns(DataWarning, match="No factor was found behind 'odd'"):
        result = search(frame.assign(odd=np.random.default_rng(1).normal(size=800)), "all")
    assert np.sign(result.loadings["H1"]).tolist() == [1, -1, 1, 0]


def test_no_factor():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 8)), columns=list(ITEMS))
    with pytest.warns(DataWarning, match="show no factor"):
        result = search(noise, "all")
    assert (result.loadings.shape, result.structure.names) == ((8, 0), ())
    assert not result.graph.marks.any()
    x, error = np.random.default_rng(1).normal(size=(2, 500))
    with pytest.warns(DataWarning, match="show no factor"):
        result = search(noise.assign(x=x, y=x + error))
    assert result.structure == pagjit.Graph.from_edges(["x o-o y"])


def test_items_that_do_not_only_measure_get_a_warning():
    with pytest.warns(DataWarning, match="'b4 with sex'"):
        search(study(sex_b4=0.8))
    with pytest.warns(DataWarning, match="only the items 'c1', 'c2'"):
        search(study(C_c1=1.5, C_c2=1.5), [*ITEMS, "c*"])


@pytest.mark.parametrize(
    ("indicators", "message"),
    [
        (["a1", "a2"], "at least 3"),
        ("a1", "only 1"),
        (["a1", "a2", "a9"], "no column 'a9'"),
        ("q*", "'q\\*'"),
    ],
)
def test_indicators_that_cannot_be_used(indicators, message):
    with pytest.raises(InputError, match=message):
        search(study(100), indicators)


def test_a_result_is_saved_whole(tmp_path):
    frame, path = study(E_a1=0.8, E_b1=0.8), tmp_path / "result.json"
    result = search(
        frame, frame.columns[frame.columns.isin(ITEMS)], knowledge=Knowledge(exogenous="age")
    )
    result.save(path)
    for again in pagjit.read_result(path), pickle.loads(pickle.dumps(result)):
        assert (again.model, again.structure) == (result.model, result.structure)
        pd.testing.assert_frame_equal(again.loadings, result.loadings)
        pd.testing.assert_frame_equal(again.hidden, result.hidden)
        for pair in ("H1", "H2"), ("age", "sleep"), ("a1", "b1"), ("Error1", "a1"), ("H1", "a3"):
            assert again.explain(*pair) == result.explain(*pair)

    document = json.loads(path.read_text())
    del document["result"]["weights"][0]
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="damaged"):
        pagjit.read_result(path)


def test_plain_lv_boss_has_loadings_and_no_structure():
    frame = study(20_000)[["b1", "b2", "b3", "b4", "a2"]]
    result = pagjit.lv_boss(frame)
    assert result.structure is None
    assert result.loadings["H1"].iloc[:4].tolist() == pytest.approx([0.75] * 4, abs=0.03)
    assert result.loadings["H1"]["a2"] < 0
    assert pagjit.fcit(frame).loadings.shape == (5, 0)


def test_journals_keep_their_fingerprints():
    def fingerprint(**options):
        return entrants_of("lv_boss", options)[0].fingerprint

    assert fingerprint() == fingerprint(indicators=[]) == "2DNHZVLSKNSJZZJG"  # as in bb7adf7
    assert fingerprint(indicators="all") != fingerprint()


def test_collinear_items_and_too_few_rows_give_a_model():
    frame = study(1000)[list(ITEMS)]
    total = frame["a1"] - frame["a2"] + frame["a3"] + frame["a4"]
    with pytest.warns(DataWarning, match="collinear"):
        scales = scales_of(search(frame.assign(a5=total), "all")).values()
    assert sorted(map(sorted, scales)) == [[*[*ITEMS][:4], "a5"], [*ITEMS][4:]]
    with pytest.warns(DataWarning):
        assert pagjit.check_pag(search(questionnaire(1).data.head(5), "all").graph)


def test_two_traits_too_close_to_tell_apart_get_a_warning():
    rng = np.random.default_rng(0)
    traits = rng.multivariate_normal([0, 0], [[1, 0.89], [0.89, 1]], 5000).repeat(4, axis=1)
    frame = pd.DataFrame(traits + rng.normal(size=traits.shape), columns=list(ITEMS))
    with pytest.warns(DataWarning, match="behind 'a1', 'a2', 'a3', 'a4' and another behind 'b1'"):
        assert len(search(frame, "all").hidden) == 1
    one = pd.DataFrame(traits[:, :1] + rng.normal(size=traits.shape), columns=list(ITEMS))
    assert len(search(one, "all").hidden) == 1  # and no warning
