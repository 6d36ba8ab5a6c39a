"""What a newcomer gets wrong: each mistake is named, and nothing is lost."""

import json

import openpyxl
import pytest

import boconfl

VILLAGE = {
    "root": "office",
    "edges": [["office", "junction", 120], ["junction", "north", 45.5]],
    "facilities": {"north": 300},
    "customers": {"mill": 90, "school": 410},
    "assignments": [["north", "mill", 20], ["north", "school", 35]],
}


@pytest.fixture(scope="module")
def result():
    return boconfl.solve(boconfl.Instance.from_dict(VILLAGE))


def test_serving_anything_at_all_is_proved_to_cost_a_whole_facility(result):
    assert result.least_cost(499) == result.least_cost(410) == 485.5
    assert result.least_cost(500) == 0


@pytest.mark.parametrize("name", ["costs.xlsx", "tables", "costs.json"])
def test_an_edited_instance_is_not_overwritten(result, tmp_path, name):
    path = tmp_path / name
    boconfl.write(boconfl.generators.town(20), path)
    boconfl.write(result.instance, path)
    if name == "tables":
        (path / "facilities.csv").write_text("id,cost\nnorth,999\n")
    elif name == "costs.json":
        path.write_text(json.dumps(result.instance.to_dict() | {"facilities": {"north": 999}}, indent=2))
    else:
        book = openpyxl.load_workbook(path)
        book["facilities"]["B2"] = 999
        book.save(path)
    with pytest.raises(boconfl.InputError, match="edited by hand"):
        boconfl.write(result.instance, path)
    edited = boconfl.read(path)
    assert edited.opening_costs.tolist() == [999]
    boconfl.write(edited, path)


def test_check_takes_a_result(result):
    assert boconfl.check(result, result.solution(-1)).cost == 520.5


def test_mistaken_calls_say_what_to_do(result, tmp_path):
    plan = result.solution(-1)
    result.save(tmp_path / "out", report=False)
    boconfl.generators.write_town_map(20, tmp_path / "map.osm")
    (tmp_path / "plain.graphml").write_text('<?xml version="1.0"?><graphml><graph/></graphml>')
    for call, advice in [
        (lambda: boconfl.check(plan, result.instance), "then a Solution"),
        (lambda: boconfl.export(plan, "a.csv", result), "and then its plan"),
        (lambda: boconfl.exports.read_plan(result, "bill.csv"), "read from .json"),
        (lambda: boconfl.read(tmp_path / "map.osm", trenchcost=3), "no option 'trenchcost'"),
        (lambda: boconfl.read(tmp_path / "out"), "--start-from"),
        (lambda: boconfl.read(tmp_path / "plain.graphml"), "read_graphml"),
        (lambda: boconfl.load(tmp_path / "out" / "front.csv"), "name its folder"),
        (lambda: boconfl.solve(result.instance, delta=0.1), 'method="classic"'),
    ]:
        with pytest.raises(boconfl.InputError, match=advice):
            call()
