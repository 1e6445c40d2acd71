import json
import pickle

import numpy as np
import pytest

from pagjit.errors import DataWarning, InputError
from pagjit.graph.knowledge.knowledge import (
    Knowledge,
    knowledge_from_dict,
    knowledge_to_dict,
)
from tests.graph.samples import constraints

pytestmark = pytest.mark.filterwarnings("error")


def pairs(matrix, names):
    return {f"{names[a]}>{names[b]}" for a, b in np.argwhere(matrix)}


def forbidden(knowledge, names):
    return pairs(constraints(knowledge, names).forbidden, names)


def test_tiers_and_lists():
    laid = constraints(Knowledge([["a"], ["b", "c"]], [("d", "a")], [("b", "c")]), list("dcba"))
    assert pairs(laid.forbidden, "dcba") == {"b>a", "c>a", "d>a"}
    assert pairs(laid.required, "dcba") == {"b>c"}
    assert laid.tier.tolist() == [-1, 1, 1, 0]


def test_limits_on_tiers():
    tiers, names = [["a", "b"], ["c"], ["d"]], list("abcd")
    plain = forbidden(Knowledge(tiers), names)
    assert forbidden(Knowledge(tiers, no_edges_within=[0]), names) - plain == {"a>b", "b>a"}
    assert forbidden(Knowledge(tiers, only_causes_next=[0]), names) - plain == {"a>d", "b>d"}


def test_wildcards():
    names = ["x1", "x2", "y", "x*y"]
    assert forbidden(Knowledge(forbidden=[("y", "*")]), names) == {"y>x1", "y>x2", "y>x*y"}
    assert forbidden(Knowledge(forbidden=[("x*y", "y")]), [*names, "xxy"]) == {"x*y>y"}
    assert constraints(Knowledge([["x*"], ["x2"]]), names).tier.tolist() == [0, 1, -1, 0]
    with pytest.warns(DataWarning, match="matches no column"):
        constraints(Knowledge([["z*"]]), names)
    with pytest.raises(InputError, match="'x1' --> 'y', but it is also forbidden"):
        constraints(Knowledge(forbidden=[("x*", "y")], required=[("x1", "y")]), names)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"forbidden": [("a", "b")], "required": [("a", "b")]}, "'a' --> 'b'.*also forbidden"),
        ({"tiers": [["a"], ["b"]], "required": [("b", "a")]}, "'b' --> 'a'.*later tier"),
        ({"tiers": [["a"], ["b"]], "required": [("b", "u"), ("u", "a")]}, "'b' --> 'u' --> 'a'"),
        ({"required": [("a", "b"), ("b", "c"), ("c", "a")]}, "cycle: .*'a' --> 'b'"),
        ({"required": [("a", "a")]}, "cycle"),
        ({"tiers": [["a"], ["a"]]}, "'a' in two tiers"),
        ({"tiers": ["age", "sex"]}, "Each tier must be a list"),
        ({"forbidden": ("ab", "cd")}, "pairs"),
        ({"required": [("a", "b", "c")]}, "pairs"),
        ({"tiers": [["a"]], "no_edges_within": [1]}, "by position"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        Knowledge(**arguments)


def test_matching_names():
    knowledge = Knowledge([["Month"], ["rain"]])
    with pytest.warns(DataWarning, match="'Month'.*'month'"):
        assert forbidden(knowledge, ["month", "rain"]) == {"rain>month"}
    with pytest.raises(InputError, match="any of 'month', 'MONTH'"):
        constraints(knowledge, ["month", "MONTH", "rain"])
    with pytest.raises(InputError, match=r"Did you mean 'rains'.*without"):
        constraints(knowledge, ["Month", "rains"])


def test_without():
    knowledge = Knowledge([["a", "B"], ["c"]], [("c", "d"), ("B", "d")], [("a", "B")])
    expected = Knowledge([["a"], ["c"]], [("c", "d")])
    assert knowledge.without(["B", "never mentioned"]) == expected
    with pytest.warns(DataWarning, match="'B'"):
        assert knowledge.without(["b"]) == expected


def test_knowledge_is_a_value():
    knowledge = Knowledge([["a", "b"], ["c"]], [("a", "c")], [("b", "c")], no_edges_within=[0])
    saved = json.loads(json.dumps(knowledge_to_dict(knowledge)))
    assert {knowledge_from_dict(saved), pickle.loads(pickle.dumps(knowledge))} == {knowledge}
    assert knowledge_from_dict(saved | {"tiers": [["b", "a"], ["c"]]}) == knowledge
    assert knowledge_from_dict(saved | {"no_edges_within": []}) != knowledge
    with pytest.raises(AttributeError):
        knowledge.tiers = ()


def test_two_strengths_of_ban():
    tiers, names = [["a", "b"], ["c"], ["d"]], list("abcde")
    limits = {"no_edges_within": [0], "only_causes_next": [0], "exogenous": ["a"]}
    laid = constraints(Knowledge(tiers, [("e", "c")], **limits), names)
    assert pairs(laid.no_cause, names) == {"a>b", "b>a", "c>a", "c>b", "d>a", "d>b", "d>c", "e>a"}
    assert pairs(laid.forbidden & ~laid.no_cause, names) == {"a>d", "b>d", "e>c"}


def test_exogenous():
    knowledge = Knowledge(exogenous="arm*").with_exogenous(["site"])
    assert knowledge == Knowledge(exogenous=["site", "arm*"]) != Knowledge()
    assert knowledge_from_dict(knowledge_to_dict(knowledge)) == knowledge
    assert knowledge.without("site").exogenous == ("arm*",)
    flags = constraints(knowledge, ["arm1", "y", "site", "arm2"]).exogenous
    assert flags.tolist() == [True, False, True, True]
    with pytest.raises(InputError, match="'y' --> 'arm', but its effect is exogenous"):
        Knowledge(required=[("y", "arm")], exogenous=["arm"])


def test_a_pickle_from_before_exogenous_opens():
    knowledge = Knowledge([["a"], ["b"]])
    vars(knowledge).clear()
    vars(knowledge).update(_tiers=(("a",), ("b",)), _forbidden=(), _required=())
    copy = pickle.loads(pickle.dumps(knowledge))
    assert copy == Knowledge([["a"], ["b"]])
    assert forbidden(copy, ["a", "b"]) == {"b>a"}


def test_the_repr_shows_attributes_and_reads_back():
    limits = {"no_edges_within": [0], "only_causes_next": [0], "exogenous": ["a"]}
    knowledge = Knowledge([["a"], ["b"]], [("c", "b")], [("a", "b")], **limits)
    assert eval(repr(knowledge)) == knowledge
    assert {name: list(getattr(knowledge, name)) for name in limits} == limits


def test_one_message_has_all_absent_names():
    absent = [f"gone{i}" for i in range(30)]
    with pytest.raises(InputError, match="30 variables") as caught:
        constraints(Knowledge([["a", "z*"], absent]), ["a", "b"])
    assert all(repr(name) in str(caught.value) for name in absent)


def test_limits():
    with pytest.raises(InputError, match="100,000 variables; the most"):
        Knowledge([[f"v{i}" for i in range(100_000)]])
    with pytest.raises(InputError, match="2,000 wildcards; the most"):
        Knowledge([[f"v{i}*" for i in range(2000)]])
    names = [f"{letter}{i}" for letter in "ab" for i in range(1500)]
    with pytest.raises(InputError, match="2,250,000 pairs; the most is 1,000,000"):
        constraints(Knowledge(required=[("a*", "b*")]), names)
    assert constraints(Knowledge(forbidden=[("a*", "b*")]), names).forbidden.sum() == 1500**2


def test_a_wildcard_with_many_stars_does_not_backtrack():
    names = ["a" * 200, "a" * 200 + "b"]
    assert constraints(Knowledge([["*a" * 30 + "*b"]]), names).tier.tolist() == [-1, 0]
