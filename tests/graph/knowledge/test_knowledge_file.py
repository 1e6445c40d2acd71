import io
import random
from contextlib import suppress

import pytest

from pagjit.errors import InputError
from pagjit.graph.knowledge.file import read_knowledge
from pagjit.graph.knowledge.knowledge import Knowledge
from tests.graph.samples import constraints

TEXT = """/knowledge
// Sections come in any order.
requiredirect
dose outcome  // from the trial

addtemporal
5- dose "blood pressure"
1* âge\tsex
# The rest come last.
9 out*

forbiddirect
sex dose
forbiddengroup
a b
c d
requiredgroup
sex
a b"""
EXPECTED = Knowledge(
    [["âge", "sex"], ["dose", "blood pressure"], [], ["out*"]],
    [("sex", "dose"), ("a", "c"), ("a", "d"), ("b", "c"), ("b", "d")],
    [("dose", "outcome"), ("sex", "a"), ("sex", "b")],
    no_edges_within=[0],
    only_causes_next=[1],
)


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_every_section_in_every_encoding(encoding, line_end):
    assert read_knowledge(io.BytesIO(TEXT.replace("\n", line_end).encode(encoding))) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n1,2", "line 1.*before any section"),
        ("addtemporal\nage sex", "line 2.*its number"),
        ("addtemporal\n1 a\nforbidirect\na b", "line 3.*Did you mean 'forbiddirect'"),
        ("forbiddirect\nblood pressure age", "line 2.*double quotes"),
        ('forbiddirect\n"blood pressure age', "line 2: a quote"),
        ("requiredgroup\na b", "line 2.*line of effects"),
        ("requiredirect\na b\nb a", "cycle"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read_knowledge(io.StringIO(text))


def test_damaged_files_end_in_knowledge_or_an_input_error():
    rng, survivors = random.Random(0), 0
    for _ in range(300):
        start = rng.randrange(len(TEXT))
        text = TEXT[:start] + rng.choice('\n "*#-1a') + TEXT[start + rng.choice([0, 1, 9]) :]
        with suppress(InputError):
            survivors += isinstance(read_knowledge(io.StringIO(text)), Knowledge)
    assert 30 < survivors < 300


def test_the_next_tier_is_the_next_number_even_if_that_is_empty():
    def bars_a_to_b(text):
        return constraints(read_knowledge(io.StringIO(text)), ["A", "B"]).forbidden[0, 1]

    assert bars_a_to_b("addtemporal\n0- A\n2 B")
    assert not bars_a_to_b("addtemporal\n0- A\n1 B")
    assert not bars_a_to_b("addtemporal\n0 A\n2 B")


@pytest.mark.parametrize("head", ["/covariance\n100", "// A comment\n100"])
def test_the_knowledge_section_of_a_covariance_file(head):
    text = f"{head}\nA\tB\n1\n.5\t1\n\n/Knowledge\t\naddtemporal\n1 A\n2 B\n"
    assert read_knowledge(io.StringIO(text)) == Knowledge([["A"], ["B"]])
    with pytest.raises(InputError, match="line 11"):
        read_knowledge(io.StringIO(text + "C D"))


def test_groups_that_stand_for_millions_of_pairs_are_refused():
    causes, effects = (" ".join(f"{letter}{i}" for i in range(2000)) for letter in "ab")
    with pytest.raises(InputError, match=r"line 3.*4,000,000 pairs; the most is 1,000,000"):
        read_knowledge(io.StringIO(f"forbiddengroup\n{causes}\n{effects}"))
