"""Capacities, several offices, required homes and ducts, from a map."""

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from maps.sketches import collection, line, lonlat, point, read, saved, village

import boconfl
from boconfl.cli import main


def test_households_alone_leave_an_instance_at_version_1():
    instance, _ = read(village(point(9, 9, flats=24)))
    assert not instance.has_rules and instance.existing is None and instance.to_dict()["version"] == 1


def test_a_cabinet_states_its_capacity_and_that_it_exists():
    cabinets = [
        point(0, 0, capacity=8, existing="yes"),
        point(200, 0, existing=True, cost=300),
        point(400, 0, existing="no"),
    ]
    instance, warned = read(village(point(9, 9, flats=24)), cabinets=collection(*cabinets), cabinet_capacity=64)
    assert (list(instance.capacities), list(instance.demands)) == ([8, 64, 64], [1, 1, 1, 24])
    assert (list(instance.opening_costs), list(instance.existing.facilities)) == ([0, 300, 5000], [True, True, False])
    assert "'capacity' takes effect: 1 " in warned and "'existing' takes effect: 2 " in warned
    ignored, warned = read(village(), cabinets=collection(*cabinets), column={"capacity": None, "existing": None})
    assert not ignored.has_rules and ignored.existing is None and not warned


@pytest.mark.parametrize(("seed", "capacity"), [(0, 4), (1, 16), (2, 48)])
def test_enough_sites_are_placed_to_serve_every_home_at_once(seed, capacity):
    rng = np.random.default_rng(seed)
    spots = [(x, 10) for x in rng.uniform(0, 400, 150)] + [(123, -10)] * 100
    instance, warned = read(village(homes=spots), cabinet_capacity=capacity)
    flow = nx.DiGraph()
    flow.add_edges_from((("town", home) for home in instance.customers), capacity=1)
    flow.add_edges_from((home, site) for site, home, _ in instance.to_dict()["assignments"])
    assert not warned and len(instance.facilities) <= 10 + 3 * 250 / capacity
    flow.add_edges_from(((site, "sink") for site in instance.facilities), capacity=capacity)
    assert nx.maximum_flow_value(flow, "town", "sink") == 250


def test_a_home_too_large_for_any_cabinet():
    assert "1 of 4 customers" in read(village(point(9, 9, flats=24)), cabinet_capacity=8)[1]
    with pytest.raises(boconfl.InputError, match="block"):
        read(village(point(9, 9, id="block", flats=24, required=1)), cabinet_capacity=8)


def test_required_homes():
    instance, warned = read(village(point(9, 9, Pflicht="ja"), point(19, 9, Pflicht="nein")))
    assert list(instance.required) == [False, False, False, True, False] and "'Pflicht' takes effect: 1 " in warned
    with pytest.raises(boconfl.InputError, match=r"feature 6: the home 'farm' is required, but no street"):
        read(village(point(0, 900, id="farm", required=True)))


def test_each_office_brings_its_piece_of_the_streets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town = saved(tmp_path / "map.geojson", village(line([(0, 900), (150, 900)]), point(70, 905)))
    places = [lonlat(0, 0), lonlat(0, 900)]
    table = saved(tmp_path / "offices.csv", "lon,lat\n" + "".join("{},{}\n".format(*place) for place in places))
    flags = [word for place in places for word in ("--office", "{},{}".format(*place))]
    assert CliRunner().invoke(main, ["convert", str(town), "--out", "two.json", *flags]).exit_code == 0
    sources = [
        ("two.json", {}),
        (town, {"office": places}),
        (town, {"office": table}),
        (town, {"office": "offices.csv"}),
    ]
    for source, options in sources:
        instance, warned = read(source, **options)
        assert instance.geography.nodes[instance.root_indices] == pytest.approx(np.array(places))
        assert instance.servable.all() and not warned


def test_an_existing_street_costs_the_duct_rate():
    streets = [line([(0, 0), (150, 0)], existing=1, cost_per_m=99), line([(150, 0), (400, 0)], existing=0)]
    instance, warned = read(village(*streets, streets=[]), duct_cost=2)
    old = instance.existing.edges
    assert [instance.edge_costs[old].sum(), instance.edge_costs[~old].sum()] == pytest.approx([300, 12_500], abs=3)
    assert "'existing' takes effect: 1 streets" in warned


@pytest.mark.parametrize(
    ("duct", "metres"),
    [
        ([(30, 4), (330, 4)], 300),
        ([(100, 3), (197, 3), (197, 103), (250, 103)], 250),
        ([(100, -3), (203, -3), (203, 97), (250, 97)], 253),
        ([(120, -50), (120, 50)], 0),
        ([(0, -7), (100, -7)], 100),
    ],
)
def test_a_duct_lies_in_the_street_that_it_runs_along(duct, metres):
    lane = line([(0, 0), (0, -9), (110, -9)])
    instance, warned = read(village(lane) if metres == 100 else village(), ducts=collection(line(duct)), duct_cost=1)
    old = instance.existing.edges if metres else np.zeros(len(instance.edge_costs), bool)
    assert instance.edge_costs[old].sum() == pytest.approx(metres, abs=0.2)
    assert instance.edge_costs[~old].sum() / 50 == pytest.approx(600 + 119 * (metres == 100) - metres, abs=0.2)
    assert ("follow no street" in warned) == (metres == 0)
