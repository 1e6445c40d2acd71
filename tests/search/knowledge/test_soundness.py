"""With perfect information and true knowledge, no search may claim anything false.

PAGJIT_MODELS sets the number of random models.
"""

import numpy as np
import pytest

import pagjit
from pagjit.search.knowledge.marks import with_knowledge
from tests.graph.samples import constraints
from tests.models import CPDAG_SEARCHES, exact_covariance, random_oracle, true_pag
from tests.naive import ARROW, CIRCLE, TAIL
from tests.search.knowledge.truths import SEEDS, true_knowledge

ALLOWED_MISSES = len(SEEDS) // 100  # a random model can have an edge too weak even for 10^12 rows
TESTING_SEARCHES = pagjit.fcit, pagjit.fci, pagjit.gfci, pagjit.boss_fci, pagjit.grasp_fci

pytestmark = pytest.mark.filterwarnings("ignore::pagjit.DataWarning")


def is_true_of(graph, mag):
    """Whether the skeleton is the MAG's, and each arrowhead and tail too."""
    return bool(((graph.marks == mag.marks) | ((graph.marks == CIRCLE) & (mag.marks != 0))).all())


@pytest.mark.parametrize("search", TESTING_SEARCHES)
def test_with_an_oracle(search):
    missed, added = [], 0
    for seed in SEEDS:
        oracle = random_oracle(seed, selection=0)
        result = search(oracle, knowledge=true_knowledge(oracle, seed))
        right = is_true_of(result.graph, pagjit.dag_to_mag(oracle.dag, oracle.latent))
        right &= result.before_knowledge == true_pag(oracle)
        right &= all("no set separates them" in conflict for conflict in result.conflicts)
        missed += [seed] * (not right)
        added += pagjit.check_pag(result).knowledge_marks
    assert missed == []
    assert added > len(SEEDS)


@pytest.mark.parametrize("search", TESTING_SEARCHES)
def test_with_an_exact_covariance(search):
    missed = []
    for seed in SEEDS[: len(SEEDS) // 2]:
        oracle = random_oracle(seed, measured=(6, 10), latents=(0, 3), selection=0)
        graph = search(exact_covariance(oracle, seed), knowledge=true_knowledge(oracle, seed)).graph
        missed += [seed] * (not is_true_of(graph, pagjit.dag_to_mag(oracle.dag, oracle.latent)))
    print(f"{search.__name__} missed {missed}")
    assert len(missed) <= ALLOWED_MISSES


def test_the_marks_alone_are_true_and_leave_no_ban_unused():
    for seed in range(3 * len(SEEDS)):
        oracle = random_oracle(seed, selection=0)
        knowledge = true_knowledge(oracle, seed)
        graph = with_knowledge(true_pag(oracle), knowledge)
        assert is_true_of(graph, pagjit.dag_to_mag(oracle.dag, oracle.latent)), seed
        laid, marks = constraints(knowledge, graph.names), graph.marks
        assert set(marks.T[laid.no_cause]) <= {0, ARROW}
        assert (marks.T[laid.required] == TAIL).all()
        assert set(marks.T[laid.exogenous].flat) <= {0, TAIL}
        for a, b in np.argwhere(laid.forbidden & (marks != 0) & ~laid.exogenous[:, None]):
            assert marks[b, a] != TAIL
            cut = marks.copy()
            cut[a, b] = cut[b, a] = 0
            others = pagjit.Graph(cut, graph.names).descendants(graph.names[a], possible=True)
            assert marks[b, a] == ARROW or graph.names[b] in others


@pytest.mark.parametrize("source", ["oracle", "covariance"])
@pytest.mark.parametrize("search", CPDAG_SEARCHES)
def test_true_knowledge_makes_a_score_search_no_less_exact(search, source):
    missed = {"with": [], "without": []}
    for seed in SEEDS[: len(SEEDS) // 2]:
        oracle = random_oracle(seed, measured=(5, 9), latents=(0, 0), selection=0)
        data = oracle if source == "oracle" else exact_covariance(oracle, seed)
        truth, result = oracle.dag.marks, search(data, knowledge=true_knowledge(oracle, seed))
        right = result.before_knowledge == pagjit.dag_to_cpdag(oracle.dag)
        right &= (truth[result.graph.marks == ARROW] == ARROW).all()
        missed["with"] += [seed] * (not right)
        missed["without"] += [seed] * (search(data).graph != pagjit.dag_to_cpdag(oracle.dag))
    print(f"{search.__name__} missed {missed}")
    assert len(missed["with"]) <= len(missed["without"])
