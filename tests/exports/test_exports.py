"""Each form of a plan holds the whole plan, at the price that the instance's dictionary gives."""

import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
import shapely
from plans import random_result
from village import HOMES, NODES, price_of, village_data

import boconfl
from boconfl.exports import read_plan, to_networkx

DATA = village_data()
SUFFIXES = [".json", ".csv", ".geojson", ".graphml"]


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
    result = boconfl.solve(boconfl.read(path), method="classic", delta=0.5)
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
    with pytest.raises(boconfl.InputError, match=r"\.geojson, \.csv, \.json or \.graphml"):
        boconfl.export(village, village.knee(), tmp_path / "plan.shp")
