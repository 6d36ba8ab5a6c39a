"""Downloaded maps, and the way from a map to a plan."""

import json
import re

import networkx as nx
import pytest
from click.testing import CliRunner
from maps import sketches
from maps.sketches import read, village
from pyproj import Geod

import boconfl
from boconfl.cli import main

#: The least and the most homes, from each file's counts of buildings and house numbers.
HOMES = {
    "West-Oakland.osm": (23, 25),
    "planet_10.068,48.135_10.071,48.137.osm": (18, 34),
    "neukolln.osm": (100, 200),
    "roosevelt_cycletrack.osm": (229, 400),
    "santa_cruz_500.geojson": (457, 457),
    "santa_cruz_1000.geojson": (975, 975),
}


@pytest.mark.parametrize("name", HOMES)
def test_the_defaults_serve_nine_homes_in_ten(name, shared, tmp_path):
    instance, warned = read(shared / "data/streets" / name)
    assert HOMES[name][0] <= len(instance.customers) <= HOMES[name][1]
    assert instance.servable.mean() >= 0.9 and "swapped" not in warned
    assert "OpenStreetMap contributors" in instance.credit
    if name.endswith(".osm"):
        packed = sketches.as_pbf(shared / "data/streets" / name, tmp_path / "map.osm.pbf")
        assert read(packed)[0].fingerprint == instance.fingerprint


def test_a_swapped_map_is_noticed_though_it_is_still_on_earth(shared, tmp_path):
    text = (shared / "data/streets/neukolln.osm").read_text("utf-8")
    swapped = re.sub(" (lat|lon)=", lambda found: " lon=" if found[1] == "lat" else " lat=", text)
    assert "look swapped" in read(sketches.saved(tmp_path / "map.osm", swapped))[1]


@pytest.mark.parametrize(("name", "count"), [("santa_cruz_500.geojson", 917), ("santa_cruz_1000.geojson", 1110)])
def test_only_the_streets_of_santa_cruz_are_trenches(name, count, shared):
    path = shared / "data/streets" / name
    streets = {
        frozenset(map(tuple, each["geometry"]["coordinates"]))
        for each in json.loads(path.read_text())["features"][:count]
    }
    metres = sum(Geod(ellps="WGS84").line_length(*zip(*ends, strict=True)) for ends in streets)
    assert read(path, trench_cost=1)[0].edge_costs.sum() == pytest.approx(metres, rel=1e-4)


@pytest.mark.parametrize("name", ["piedmont.graphml", "network.graphml"])
def test_a_two_way_street_is_dug_once(name, shared):
    path = shared / "data/streets" / name
    graph = nx.read_graphml(path, force_multigraph=True)
    streets = {(frozenset((u, v)), round(float(length), 3)) for u, v, length in graph.edges(data="length")}
    instance, warned = read(path, trench_cost=1)
    assert instance.edge_costs.sum() == pytest.approx(sum(length for _, length in streets), rel=0.005)
    assert "made up" in warned and "swapped" not in warned
    assert read(graph)[0].edge_costs.sum() == pytest.approx(50 * instance.edge_costs.sum(), rel=1e-4)


def test_a_credit_of_ones_own_stands_beside_that_of_openstreetmap(tmp_path):
    path, _ = sketches.village_file(tmp_path, "osm")
    assert read(path, credit="Addresses: the city")[0].credit.startswith("Addresses: the city; Map data © OpenStreet")
    assert read(village(), credit="Our survey")[0].credit == "Our survey"


def test_from_a_map_to_a_plan_with_the_credit_all_the_way(tmp_path, monkeypatch):
    def run(command):
        outcome = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.output
        return outcome.output

    monkeypatch.chdir(tmp_path)
    path, _ = sketches.village_file(tmp_path, "osm")
    assert "trench cost per metre" in run("convert village.osm --out village.xlsx --trench-cost 7 --office 10,48")
    run("solve village.xlsx --out out")
    run("show out --coverage 1 --export plan.geojson --export plan.json --export plan.csv --export plan.graphml")
    assert boconfl.load("out").instance.fingerprint == read(path, trench_cost=7, office=(10, 48))[0].fingerprint
    for name in ("out/report.html", "plan.geojson", "plan.json", "plan.csv", "plan.graphml"):
        assert "OpenStreetMap contributors" in (tmp_path / name).read_text("utf-8"), name
