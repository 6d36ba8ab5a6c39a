"""Each form of a plan holds the whole plan, at the price that the instance's dictionary gives."""

import csv
import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import openpyxl
import pytest
import shapely
from district import district, district_stages
from oracle import brute_force
from plans import random_result
from village import HOMES, NODES, price_of, village_data

import boconfl
from boconfl.exports import read_plan, to_networkx

DATA = village_data()
SUFFIXES = [".json", ".csv", ".geojson", ".graphml", ".kml"]


@pytest.fixture(scope="module")
def village():
    return boconfl.solve(boconfl.Instance.from_dict(DATA))


def exported(source, plan, path):
    boconfl.export(source, plan, path)
    return path


def features(source, plan, folder, item):
    collection = json.loads(exported(source, plan, folder / "plan.geojson").read_bytes())
    found = [feature for feature in collection["features"] if feature["properties"]["item"] == item]
    return [(feature["properties"], feature["geometry"] and feature["geometry"]["coordinates"]) for feature in found]


def bill(source, plan, folder):
    with open(exported(source, plan, folder / "plan.csv"), encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_json_reads_back_as_the_same_plan(village, tmp_path):
    for i in range(len(village)):
        plan = village.solution(i)
        assert read_plan(village.instance, exported(village, plan, tmp_path / "plan.json")) == plan


def test_the_bill_adds_up_and_names_each_homes_cabinet(tmp_path):
    result = random_result(3)
    plan = result.solution(-1)
    rows, price = bill(result, plan, tmp_path), price_of(result.instance.to_dict(), plan)
    for item, part in (("trench", "trench"), ("cabinet", "cabinets"), ("home", "drops")):
        assert sum(float(row["cost"]) for row in rows if row["item"] == item) == pytest.approx(price[part])
    assert {row["id"]: row["cabinet"] for row in rows if row["item"] == "home"} == plan.assignment


def test_no_cell_of_the_bill_is_a_formula(village, tmp_path):
    rows = bill(replace(village.instance, credit="=credit()"), village.solution(-1), tmp_path)
    cells = {cell for row in rows for cell in row.values()}
    assert {"'=1+1", "'=HYPERLINK(1)", "'+x", "'=credit()", "two\nlines"} <= cells
    assert {cell for cell in cells if cell.startswith(("=", "+", "-", "@"))} <= {"-17"}


def test_geojson_puts_everything_at_its_longitude_and_latitude(village, tmp_path):
    plan, nodes, homes = village.solution(-1), DATA["positions"], DATA["customer_positions"]
    found = {item: features(village, plan, tmp_path, item) for item in ("office", "cabinet", "home", "trench", "drop")}
    assert [place for _, place in found["office"]] == [nodes[NODES[0]]]
    assert {about["name"]: place for about, place in found["cabinet"]} == {f: nodes[f] for f in plan.open_facilities}
    assert {about["name"]: place for about, place in found["home"]} == {home: homes[home] for home in plan.assignment}
    assert [line for _, line in found["trench"]] == [[nodes[u], nodes[v]] for u, v in plan.edges]
    drops = {home: [nodes[site], homes[home]] for home, site in plan.assignment.items()}
    assert {about["name"]: line for about, line in found["drop"]} == drops
    assert sum(about.get("cost", 0) for part in found.values() for about, _ in part) == pytest.approx(plan.cost)


def test_geojson_keeps_a_streets_bends(village, tmp_path):
    instance, plan = village.instance, village.solution(-1)
    bends = [[10.02, 48.02], [10.03, 48.01]]
    geography = replace(instance.geography, bends={tuple(map(instance.nodes.index, plan.edges[0])): np.array(bends)})
    (_, line), *_ = features(replace(instance, geography=geography), plan, tmp_path, "trench")
    assert line == [DATA["positions"][plan.edges[0][0]], *bends, DATA["positions"][plan.edges[0][1]]]


@pytest.mark.filterwarnings("ignore::boconfl.InputWarning")
def test_trenches_and_drops_follow_the_streets_of_a_real_map(shared, tmp_path):
    path = shared / "data/streets/West-Oakland.osm"
    osm = ElementTree.parse(path)
    places = {node.get("id"): (float(node.get("lon")), float(node.get("lat"))) for node in osm.iter("node")}
    ways = [way for way in osm.iter("way") if way.find("tag[@k='highway']") is not None]
    streets = shapely.MultiLineString([[places[nd.get("ref")] for nd in way.iter("nd")] for way in ways]).buffer(2e-6)
    result = boconfl.solve(boconfl.read(path), time_limit=1)
    trenches, drops = (features(result, result.solution(-1), tmp_path, item) for item in ("trench", "drop"))
    lines = [line for _, line in trenches] + [line[:-1] for _, line in drops if len(line) > 2]
    assert len(lines) > len(trenches) > 0
    assert all(streets.contains(shapely.LineString(line)) for line in lines)
    assert "OpenStreetMap" in json.loads((tmp_path / "plan.geojson").read_bytes())["attribution"]


def test_geojson_says_when_positions_are_absent_partial_or_not_degrees(village, tmp_path):
    instance, plan = village.instance, village.solution(-1)
    with pytest.raises(boconfl.InputError, match="needs positions"):
        boconfl.export(replace(instance, geography=None), plan, tmp_path / "plan.geojson")
    assert list(tmp_path.iterdir()) == []
    for change, warning in (
        ({"nodes": instance.geography.nodes * 1e4}, "not known to be longitude"),
        ({"customers": instance.geography.customers * np.nan}, "lack a position"),
    ):
        moved = replace(instance, geography=replace(instance.geography, **change))
        with pytest.warns(boconfl.InputWarning, match=warning):
            assert len(features(moved, plan, tmp_path, "home")) == len(plan.assignment)


def test_the_graph_is_one_tree_even_where_a_home_and_a_node_share_an_id(village, tmp_path):
    plan = village.solution(-1)
    graph = to_networkx(village, plan)
    assert NODES[0] in graph and ("customer", NODES[0]) in graph
    assert list(graph["customer", HOMES[0]]) == [plan.assignment[HOMES[0]]]
    for tree in (graph, nx.read_graphml(exported(village, plan, tmp_path / "plan.graphml"))):
        assert nx.is_tree(tree) and len(tree) == 1 + len(plan.edges) + len(plan.assignment)
        opening = sum(cost for _, cost in tree.nodes(data="cost", default=0))
        assert tree.size("cost") + opening == pytest.approx(price_of(DATA, plan)["cost"])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_export_replaces_an_export_but_no_other_file(village, tmp_path, suffix):
    path = tmp_path / f"plan{suffix}"
    empty = exported(village, village.solution(0), path).read_bytes()
    assert len(exported(village, village.solution(-1), path).read_bytes()) > len(empty)
    assert exported(village, village.solution(0), path).read_bytes() == empty
    path.write_text("mine")
    with pytest.raises(boconfl.InputError, match="not overwritten"):
        boconfl.export(village, village.knee(), path)
    assert path.read_text() == "mine"


def test_a_mispriced_plan_and_an_unknown_form_are_refused(village, tmp_path):
    with pytest.raises(boconfl.InputError, match="states a cost"):
        boconfl.export(village, replace(village.knee(), cost=0.5), tmp_path / "plan.json")
    with pytest.raises(boconfl.InputError, match=r"\.gpkg, .* or \.graphml"):
        boconfl.export(village, village.knee(), tmp_path / "plan.dxf")


def test_plans_that_do_not_hold_each_other_are_no_stages(tmp_path):
    for plans, cause in ((district_stages()[::-1], "plan 2 lacks a .* of plan 1"), ([], "a list of plans")):
        with pytest.raises(boconfl.InputError, match=cause):
            boconfl.export(district(), plans, tmp_path / "plan.csv")


def test_the_bills_totals_are_the_sums_of_its_rows_and_leave_its_columns_summable(tmp_path):
    stages = district_stages()
    rows = bill(district(), stages, tmp_path)
    assert list(rows[0])[:7] == ["item", "id", "from", "to", "cabinet", "cost", "revenue"]
    assert sum(float(row["cost"] or 0) for row in rows) == stages[-1].cost
    totals = [row for row in rows if row["item"] == "total"]
    kinds = {"trench": ["trench"], "cabinet": ["cabinet"], "drop": ["home"], "all": ["trench", "cabinet", "home"]}
    for total in totals:
        group = [row for row in rows if all(total[key] in ("", row[key]) for key in ("office", "existing", "stage"))]
        part = [row for row in group if row["item"] in kinds.get(total["id"], ["home"])]
        summed = {"total_cost": "cost", "total_revenue": "revenue", "total_metres": "metres"}
        summed = {"untrenched drop": {"total_metres": "untrenched_metres"}, "untrenched street": {}}.get(
            total["id"], summed
        )
        for column, items in summed.items():
            assert not total[column] or float(total[column]) == pytest.approx(sum(float(row[items]) for row in part))
        assert total["count"] in ("", str(len(part)))
    spent = [float(row["total_cost"]) for row in totals if row["id"] == "all"]
    assert len(spent) == 1 + 2 + 2 + 3 and np.cumsum(spent[-3:]).tolist() == [stage.cost for stage in stages]


def test_the_users_columns_stay_text_and_take_no_name_of_ours(tmp_path):
    plan = district_stages()[-1]
    rows = [row for row in bill(district(), plan, tmp_path) if row["item"] == "home"]
    assert {row["id"]: row["cabinet"] for row in rows} == plan.assignment
    assert {row["Straßenbezeichnung"] for row in rows} == {"'=1+1", "Müllerweg; 北", ""}
    assert all((row["own_Cabinet"], row["postcode"]) == ("old", f"0{1000 + int(row['id'])}") for row in rows)
    for _ in range(2):
        path = exported(district(), plan, tmp_path / "bill.xlsx")
    book = openpyxl.load_workbook(path)
    columns = {cells[0].value: cells[1:] for cells in book["homes"].columns}
    assert [cell.value for cell in columns["id"]] == sorted(plan.assignment)
    assert {cell.data_type for cell in columns["Straßenbezeichnung"] if cell.value} == {"s"}
    book.save(path)
    with pytest.raises(boconfl.InputError, match="not overwritten"):
        exported(district(), plan, path)
    about, _ = features(district(), plan, tmp_path, "home")[0]
    assert (about["name"], about["own_name"]) == (rows[0]["id"], rows[0]["name"])


def test_the_graph_of_several_offices_is_a_forest_with_stages_and_loads(tmp_path):
    instance, stages = district(), district_stages()
    graph = nx.read_graphml(exported(instance, stages, tmp_path / "plan.graphml"))
    trees = [[graph.nodes[node] for node in tree] for tree in nx.connected_components(graph)]
    assert nx.is_forest(graph) and len(trees) == 2
    for tree in trees:
        (office,) = (node["name"] for node in tree if node["kind"] == "office")
        homes = [node for node in tree if node["kind"] == "home"]
        assert {home["office"] for home in homes} == {office}
        assert sum(node.get("load", 0) for node in tree) == pytest.approx(sum(home["demand"] for home in homes))
        assert all((home["stage"] == 1) == (home["name"] in stages[0].assignment) for home in homes)


@pytest.mark.parametrize("name", ["plan-v1.json", "plan-v1.geojson"])
def test_the_first_releases_exports_still_open(village, name):
    plan = read_plan(village, Path(__file__).parents[1] / "files" / name)
    assert [plan.cost, plan.lost_revenue] == brute_force(DATA)[-1]
