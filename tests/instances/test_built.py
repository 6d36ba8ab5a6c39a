import json

import pytest
from click.testing import CliRunner
from oracle import brute_force_with_rules
from plans import random_ruled_result

import boconfl
from boconfl.cli import main

DATA = {
    "root": "r",
    "edges": [["r", "a", 10], ["a", "b", 20], ["r", "b", 25]],
    "facilities": {"a": 100, "b": 200},
    "customers": {"x": 1, "y": 2, "z": 4},
    "assignments": [["a", "x", 1], ["b", "x", 1], ["a", "y", 2], ["a", "z", 3], ["b", "z", 5]],
    "capacities": {"a": 2},
}


def built(edges=(), facilities=(), **assignment):
    return boconfl.build_on(boconfl.read(DATA), boconfl.Solution(list(edges), list(facilities), assignment, 0, 0))


def front(instance):
    return brute_force_with_rules(instance.to_dict())


def test_a_built_home_keeps_its_cabinet_and_uses_its_capacity():
    instance = built([("a", "r")], "a", x="a")
    assert front(instance) == [[0, 6], [2, 4], [3, 2], [227, 0]]
    assert instance.to_dict()["existing"] == {"edges": [["r", "a"]], "facilities": ["a"], "assignments": [["a", "x"]]}


def test_what_a_partial_plan_lacks_is_still_to_pay_for():
    assert front(built([("r", "b")]))[-1] == [10 + 100 + 200 + 1 + 2 + 3, 0]
    assert front(built([], "a", x="a"))[0] == [10, 6]
    with pytest.warns(boconfl.InputWarning, match="does not open.*'a'"):
        assert front(built([("r", "a")], x="a"))[0] == [100, 6]


def test_building_twice_marks_both():
    again = boconfl.build_on(built([("r", "a")], "a", x="a"), boconfl.Solution([("a", "b")], ["b"], {"z": "b"}, 0, 0))
    assert [int(flags.sum()) for flags in again.existing] == [2, 2, 2]
    assert front(again) == [[0, 2], [2, 0]]


@pytest.mark.filterwarnings("ignore:.*fit nowhere")
def test_the_front_starts_at_no_cost_with_the_plans_customers():
    for result in filter(None, map(random_ruled_result, range(15))):
        plan = result.solution(len(result) // 2)
        instance = boconfl.build_on(result.instance, plan)
        assert boconfl.check(instance, boconfl.Solution(**vars(plan) | {"cost": 0})).cost == 0
        assert front(instance)[0][0] == 0 and front(instance)[0][1] <= plan.lost_revenue


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({"edges": [("r", "q")]}, "'q' is not a node"),
        ({"edges": [("r", "r")]}, "no edge between 'r' and 'r'"),
        ({"facilities": "b", "y": "b"}, "no assignment of customer 'y' to 'b'"),
        ({"facilities": "a", "x": "a", "y": "a", "z": "a"}, "demand of 3.* at 'a', is 2"),
    ],
)
def test_a_plan_that_cannot_stand_is_refused(plan, cause):
    with pytest.raises(boconfl.InputError, match=cause):
        built(**plan)


def test_convert_takes_an_edited_plan_with_stale_totals(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = {"cost": 5, "edges": [["r", "a"], ["r", "b"], ["a", "b"]], "open_facilities": ["a"], "assignment": {}}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    (tmp_path / "in.json").write_text(json.dumps(DATA))
    run = CliRunner().invoke(main, ["convert", "in.json", "--built", "plan.json", "--out", "out.json"])
    assert "edges 3, facilities 1, customers 0" in run.output
    assert front(boconfl.read("out.json"))[-1] == [206, 0]
