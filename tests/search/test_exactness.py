"""With perfect information, every search must give exactly the right graph.

PAGJIT_MODELS sets the number of random models; docs/algorithms.md reports a run with 2,000.
"""

import pytest

import pagjit
from pagjit import Graph
from tests.models import (
    CPDAG_SEARCHES,
    MODELS,
    cases,
    edge,
    exact_covariance,
    oracle_of,
    random_oracle,
    true_pag,
)

SEEDS = range(MODELS)
# A random model can have an edge too weak even for 10^12 rows.
ALLOWED_MISSES = len(SEEDS) // 200


def misses(search, **options):
    oracles = {seed: random_oracle(seed) for seed in SEEDS}
    return [s for s, each in oracles.items() if search(each, **options).graph != true_pag(each)]


@pytest.mark.parametrize("r4", ["stored", "test"])
def test_hard_removals(r4):
    stored = list(cases("hard-removals"))
    assert len(stored) == 48
    for case in stored:
        assert pagjit.fcit(case["oracle"], start=case["start"], r4=r4).graph == case["pag"]


@pytest.mark.parametrize(
    "search", [pagjit.fcit, pagjit.fci, pagjit.gfci, pagjit.boss_fci, pagjit.grasp_fci]
)
def test_random_models(search):
    assert misses(search) == []


@pytest.mark.parametrize("start", ["grasp", "fges", "sp"])
def test_fcit_from_each_start(start):
    for seed in range(12):
        oracle = random_oracle(seed, measured=(6, 9))
        assert pagjit.fcit(oracle, start=start).graph == true_pag(oracle)


@pytest.mark.parametrize("options", [{"r4": "test"}, {"possible_dsep": True}])
def test_star_fci_options(options):
    for seed in range(20):
        oracle = random_oracle(seed)
        assert pagjit.boss_fci(oracle, **options).graph == true_pag(oracle)


def test_trace_1_of_the_paper():
    oracle = oracle_of(["X --> Y", "L --> Y", "L --> Z", "W --> Z"], latent=["L"])
    start = Graph.from_edges(["X --> Y", "Y --> Z", "W --> Z", "X --> Z"])
    result = pagjit.fcit(oracle, start=start)
    assert result.graph == Graph.from_edges(["X o-> Y", "Y <-> Z", "W o-> Z"])
    assert result.sepsets["X", "Z"] == result.sepsets["Z", "X"] == set()
    assert result.stats["removals"] == 1


def test_peters_mag():
    confounded = [("z", "y"), ("x", "a"), ("a", "y")]
    hidden = [f"{a}{b} --> {child}" for a, b in confounded for child in (a, b)]
    oracle = oracle_of(["x --> b", "b --> z", "a --> b", *hidden], ["zy", "xa", "ay"])
    result = pagjit.fcit(oracle)
    assert result.graph == true_pag(oracle)
    assert result.sepsets["x", "y"] == set()


def test_fci_needs_possible_d_sep():
    """The example of Spirtes, Glymour and Scheines: only {B, D, F} separates A and E."""
    hidden = ["S --> A", "S --> B", "T --> D", "T --> E"]
    shown = ["B --> E", "D --> A", "F --> B", "C --> F", "C --> H", "H --> D"]
    oracle = oracle_of(hidden + shown, latent=["S", "T"])
    assert pagjit.fci(oracle).graph == true_pag(oracle)
    assert edge(pagjit.fci(oracle, possible_dsep=False).graph, "A", "E")
    assert edge(pagjit.fci(oracle, depth=2).graph, "A", "E")


def test_the_score_check_lets_fcit_reach_the_truth_from_an_exact_covariance():
    missed, undirected = [], 0
    for seed in SEEDS:
        oracle = random_oracle(seed, measured=(6, 10), latents=(0, 3))
        graph = pagjit.fcit(exact_covariance(oracle, seed)).graph
        assert pagjit.check_pag(graph)
        missed += [seed] * (graph != true_pag(oracle))
        undirected += " --- " in str(graph)
    print(f"fcit missed {missed}")
    assert len(missed) <= ALLOWED_MISSES
    assert undirected > 0


@pytest.mark.parametrize("search", CPDAG_SEARCHES)
def test_score_searches_recover_the_cpdag_from_an_exact_covariance(search):
    missed = []
    for seed in SEEDS:
        oracle = random_oracle(seed, measured=(5, 9), latents=(0, 0), selection=0)
        result = search(exact_covariance(oracle, seed))
        missed += [seed] * (result.graph != pagjit.dag_to_cpdag(oracle.dag))
        assert pagjit.dag_to_cpdag(result.dag) == result.graph
    print(f"{search.__name__} missed {missed}")
    assert len(missed) <= ALLOWED_MISSES
