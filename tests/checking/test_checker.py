from contextlib import nullcontext
from dataclasses import replace

import pytest

import boconfl
from boconfl.instances.checking.checker import InvalidSolution, price

DATA = {
    "format": "boconfl-instance",
    "version": 1,
    "root": "r",
    "edges": [["r", "a", 0.1], ["a", "b", 0.2], ["b", "r", 7], ["b", "c", 1], ["c", "d", 1]],
    "facilities": {"b": 3, "d": 5, "r": 2},
    "customers": {"x": 10, "y": 20, "a": 1e7},
    "assignments": [["b", "x", 1.5], ["d", "y", 2], ["r", "a", 4]],
}
GOOD = boconfl.Solution([("a", "r"), ("a", "b")], ["b"], {"x": "b"}, 4.8, 10_000_020)


def test_a_real_plan_gets_its_price_by_parts():
    price = boconfl.check(boconfl.Instance.from_dict(DATA), GOOD)
    assert price == pytest.approx((0.3, 3, 1.5, 10_000_020))


def test_the_root_alone_may_be_open_or_not():
    instance = boconfl.Instance.from_dict(DATA)
    assert boconfl.check(instance, boconfl.Solution([], [], {}, 0, 10_000_030)).cost == 0
    assert boconfl.check(instance, boconfl.Solution([], ["r"], {"a": "r"}, 6, 30)).cost == 6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": 4.81}, "cost of 4.81, but it is 4.8"),
        ({"cost": float("nan")}, "cost of nan"),
        ({"lost_revenue": 10_000_019.99}, "lost revenue"),
        ({"edges": [("r", "z")]}, "'z' is not a node"),
        ({"edges": [("r", "d")]}, "no edge between 'r' and 'd'"),
        ({"edges": [("r", "r")]}, "no edge between 'r' and 'r'"),
        ({"edges": [*GOOD.edges, ("b", "r")]}, "cycle"),
        ({"edges": [*GOOD.edges, ("b", "a")]}, "repeated"),
        ({"edges": [*GOOD.edges, ("c", "d")]}, "'c' and 'd' is not joined"),
        ({"edges": [("a", "b")]}, "facility 'b' is not joined"),
        ({"open_facilities": ["b", "b"]}, "opened twice"),
        ({"open_facilities": ["b", "a"]}, "'a' is not a facility"),
        ({"assignment": {"y": "d"}}, "not open"),
        ({"assignment": {"y": "b"}}, "no assignment of customer 'y'"),
        ({"assignment": {"w": "b"}}, "'w' is not a customer"),
    ],
)
def test_each_fault_is_named(change, message):
    with pytest.raises(InvalidSolution, match=message):
        boconfl.check(boconfl.Instance.from_dict(DATA), replace(GOOD, **change))


BOTH = DATA | {"assignments": [["b", "x", 1], ["b", "y", 2], ["d", "y", 2]]}
TO_B = ([("b", "r")], ["b"], {"x": "b", "y": "b"})


@pytest.mark.parametrize(
    ("rules", "plan", "fault"),
    [
        ({"capacities": {"b": 0.3}, "demands": {"x": 0.1, "y": 0.2}}, TO_B, None),
        ({"capacities": {"b": 0.3}, "demands": {"x": 0.1, "y": 0.1 + 0.1 + 0.1 - 0.1}}, TO_B, None),
        ({"capacities": {"b": 0.3}, "demands": {"x": 1e-14, "y": 0.3}}, TO_B, "its capacity is 0.3"),
        ({"capacities": {"b": 1e14}, "demands": {"x": 1e14}}, TO_B, "demand of 100000000000001"),
        ({"capacities": {"b": 1}}, TO_B, "'b' is given a demand of 2, but its capacity is 1"),
        ({"required": ["x", "y"]}, TO_B, None),
        ({"required": ["x", "a"]}, TO_B, "required customer 'a' is not served"),
        ({"other_roots": ["c"]}, ([("b", "r"), ("c", "d")], ["b", "d"], {"x": "b", "y": "d"}), None),
        ({"other_roots": ["d"]}, ([], ["d"], {"y": "d"}), None),
        ({"other_roots": ["c"]}, ([("b", "r"), ("b", "c")], [], {}), "roots 'r' and 'c' are in one tree"),
        ({"other_roots": ["c"]}, ([("a", "b")], [], {}), "not joined to a root"),
    ],
)
def test_the_four_rules(rules, plan, fault):
    with pytest.raises(InvalidSolution, match=fault) if fault else nullcontext():
        assert price(boconfl.Instance.from_dict(BOTH | rules), *plan).assignment > 0
