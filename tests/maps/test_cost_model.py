"""Lengths, prices, sites and the office, against figures worked out from the drawing."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
import shapely
from maps import sketches
from maps.sketches import HOMES, STREETS, collection, drops, feature, line, lonlat, point, read, village
from pyproj import Geod, Transformer

import boconfl
from boconfl.instances.maps.streets.network import StreetNetwork
from boconfl.plans.itemised import streets_of
from boconfl.plans.routes import DropRoutes

WEST = [{"id": "west", "lon": lonlat(0, 0)[0], "lat": lonlat(0, 0)[1]}]


@pytest.mark.parametrize("form", sketches.FORMATS)
def test_every_format_gives_the_prices_of_the_drawing(form, tmp_path):
    path, options = sketches.village_file(tmp_path, form)
    rates = {"trench_cost": 10, "cabinet_cost": 700, "drop_cost": 2, "revenue": 90, "longest_drop": 500}
    instance, warned = read(path, cabinets=WEST, office=lonlat(400, 0), **rates, **options)
    assert (instance.root, instance.facilities, warned) == ("office", ("west",), "")
    assert instance.edge_costs == pytest.approx([2000] * 3, abs=0.5)
    assert instance.assignment_costs == pytest.approx([2 * 60, 2 * 360, 2 * 390], abs=0.1)
    assert (list(instance.opening_costs), list(instance.revenues)) == ([700], [90] * 3)
    assert instance.assumptions["trench cost per metre"] == 10
    assert "OpenStreetMap contributors" in instance.credit


@pytest.mark.parametrize("middle", [(0, 0), (25, 70), (-70, -53), (179.998, -17)])
def test_lengths_are_true_metres_anywhere(middle):
    streets = [feature("LineString", [lonlat(*corner, middle) for corner in street], {}) for street in STREETS]
    homes = [feature("Point", lonlat(*home, middle), {}) for home in HOMES]
    instance, warned = read(collection(*streets, *homes), trench_cost=1)
    assert (instance.edge_costs.sum(), warned) == (pytest.approx(600, abs=0.1), "")


@pytest.mark.parametrize("seed", range(6))
def test_drops_are_shortest_ways_along_the_streets(seed):
    rng = np.random.default_rng(seed)
    grid = nx.relabel_nodes(nx.grid_2d_graph(5, 5), lambda node: (100 * node[0], 100 * node[1]))
    for edge in [list(grid.edges)[row] for row in rng.permutation(40)[:16]]:
        grid.remove_edge(*edge)
        if not nx.is_connected(grid):
            grid.add_edge(*edge)
    sites = [list(grid)[row] for row in rng.permutation(25)[:6]]
    hops, features, expected = dict(nx.shortest_path_length(grid)), list(map(line, grid.edges)), {}
    for number, (u, v) in enumerate(grid.edges):
        along, back = rng.uniform(25, 75), rng.uniform(3, 20)
        dx, dy = (v[0] - u[0]) / 100, (v[1] - u[1]) / 100
        features.append(point(u[0] + along * dx + back * dy, u[1] + along * dy + back * dx, id=f"h{number}"))
        ways = {str(s): back + min(100 * hops[s][u] + along, 100 * hops[s][v] + 100 - along) for s in sites}
        expected |= {(site, f"h{number}"): metres for site, metres in ways.items() if metres <= 350}
    features += [point(*site, id=str(site), role="cabinet") for site in sites]
    instance, _ = read(collection(*features), drop_cost=1, longest_drop=350, office=lonlat(50, -30))
    assert drops(instance) == pytest.approx(expected, abs=0.1)

    routed = DropRoutes(
        streets_of(instance), instance.facility_nodes[instance.assignment_facilities], instance.assignment_customers
    )
    for way, cost in zip(routed.lines().split(), instance.assignment_costs, strict=True):
        assert Geod(ellps="WGS84").line_length(*way.T) == pytest.approx(cost, abs=0.1)

    nearest, _ = read(collection(*features), drop_cost=1, longest_drop=350, cabinet_choices=2)
    for row, home in enumerate(nearest.customers):
        best = sorted(metres for (_, customer), metres in expected.items() if customer == home)[:2]
        assert sorted(nearest.assignment_costs[nearest.assignment_customers == row]) == pytest.approx(best, abs=0.1)


@pytest.mark.parametrize("longest", [11, 40, 300])
def test_placed_sites_reach_every_home_of_a_long_road(longest):
    homes = [(x, 10) for x in range(5, 3000, 70)]
    instance, warned = read(village(streets=[[(0, 0), (3000, 0)]], homes=homes), longest_drop=longest, drop_cost=1)
    assert instance.servable.all() and not warned
    assert instance.assignment_costs.max() <= longest


def test_each_home_meets_its_nearest_street_among_long_and_short_ones():
    rng = np.random.default_rng(0)
    corners = np.cumsum(rng.normal(size=(60, 2)) * rng.choice([2, 150], (60, 1)), axis=0)
    ends = np.column_stack([np.arange(59), np.arange(1, 60)])
    network = StreetNetwork(corners, ends, *np.zeros((4, 59)))
    homes = corners[rng.integers(60, size=3000)] + rng.normal(0, 30, (3000, 2))
    nearest = shapely.distance(shapely.points(homes), shapely.LineString(corners))
    assert network.kerbs(homes).distances == pytest.approx(nearest)


def test_columns_override_the_flags():
    streets = [line(STREETS[0], cost=1234), line(STREETS[1], **{"Cost (€/m)": 3})]
    homes = [point(50, 10, **{"Annual Revenue EUR": "1.250,50"}), point(60, 10, households=4), point(70, 10)]
    cabinets = [point(0, 0, role="cabinet", openingCost=77), point(400, 0, role="cabinet")]
    instance, _ = read(collection(*streets, *homes, *cabinets), revenue=100, cabinet_cost=9)
    assert instance.edge_costs.sum() == pytest.approx(1234 + 600, abs=0.1)
    assert (list(instance.revenues), list(instance.opening_costs)) == ([1250.5, 400, 100], [77, 9])
    assert "except for 1 of the homes" in instance.assumptions["revenue per home"]


def test_what_is_left_out_is_counted():
    island = [(0, 900), (150, 900)]
    instance, warned = read(village(line(island), point(70, 905), point(0, 400)), cabinets=WEST)
    assert list(instance.servable) == [True, False, False, False, False]
    assert "150 m of 750 m of streets are cut off" in warned
    assert "4 of 5 homes are out of reach" in warned
    assert "2 not beside a street that the office reaches, 2 too far from every cabinet" in warned


def test_homes_that_are_all_elsewhere_are_counted():
    instance, warned = read(village(), homes=[(11.0, 49.0)])
    assert "1 of 1 homes are out of reach" in warned and not instance.servable.any()


def test_the_default_office_is_with_the_homes_and_not_on_the_longest_piece():
    instance, warned = read(village(line([(0, 900), (5000, 900)])))
    assert instance.servable.all() and "cut off" in warned
    assert instance.geography.nodes[instance.root_index] == pytest.approx(lonlat(200, 0))


@pytest.mark.parametrize("spelling", ["{},{}", "{}, {}", "({} {})", "{};{}"])
def test_an_office_off_the_street_pays_for_its_spur(spelling):
    instance, _ = read(village(), office=spelling.format(*lonlat(100, -40)), trench_cost=1)
    assert instance.edge_costs.sum() == pytest.approx(640, abs=0.1)


def test_the_office_may_be_a_node_or_a_feature(tmp_path):
    path, _ = sketches.village_file(tmp_path, "osm")
    for instance, _ in (read(path, office=3), read(path, root="node/3"), read(village(point(400, 0, role="office")))):
        assert instance.geography.nodes[instance.root_index] == pytest.approx(lonlat(400, 0))


def test_crescents_and_loops_keep_their_whole_length():
    streets = [[(0, 0), (100, 0)], [(0, 0), (0, 50), (100, 50), (100, 0)], [(100, 0), (140, 0), (140, 30), (100, 0)]]
    instance, _ = read(village(streets=streets, homes=[(50, -5)]), trench_cost=1)
    assert instance.edge_costs.sum() == pytest.approx(100 + 200 + 120, abs=0.1)


def test_lines_drawn_to_meet_are_joined():
    streets = [[(0, 0), (400, 0)], [(100, 0.4), (100, 200)], [(300, -100), (300, 100)]]
    instance, warned = read(village(streets=streets), trench_cost=1)
    assert (instance.edge_costs.sum(), warned) == (pytest.approx(800, abs=0.1), "")


def test_a_graph_without_its_bends_keeps_its_stated_lengths():
    graph = sketches.village_graph()
    for *_, data in graph.edges(data=True):
        data.pop("geometry", None)
    instance, warned = read(graph, trench_cost=1)
    assert instance.edge_costs.sum() == pytest.approx(400 + 199.6, abs=0.1)
    assert "23 homes are made up" in warned and instance.servable.all()


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:3857"])
def test_projected_maps_give_true_metres(crs):
    project = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    streets = collection(*(feature("LineString", [project(*lonlat(*at)) for at in each], {}) for each in STREETS))
    homes = [project(*lonlat(*home)) for home in HOMES]
    stated = streets | {"crs": {"type": "name", "properties": {"name": crs}}}
    for instance, _ in (read(streets, homes=homes, crs=crs), read(stated, homes=homes)):
        assert instance.edge_costs.sum() == pytest.approx(600 * 50, abs=5) and instance.servable.all()
    with pytest.raises(boconfl.InputError, match=r"feature 1: .*--crs"):
        read(streets)


def test_a_swapped_map_shows_in_its_corners():
    turn = complex(math.cos(0.6), math.sin(0.6))
    spots = {(i, j): 80 * complex(i, j) * turn for i, j in itertools.product(range(5), repeat=2)}
    lines = [[lonlat(spots[end].real, spots[end].imag) for end in edge] for edge in nx.grid_2d_graph(5, 5).edges]
    for step in (1, -1):
        streets = collection(*(feature("LineString", [end[::step] for end in ends], {}) for ends in lines))
        assert ("look swapped" in read(streets)[1]) == (step == -1)


def test_a_swapped_hamlet_shows_in_its_walls():
    slanted = [[(x, 10), (x + 8, 16), (x + 2, 24), (x - 6, 18), (x, 10)] for x in range(0, 200, 20)]
    upright = [sketches.square(x, -15) for x in range(0, 400, 20)]
    for step in (1, -1):
        street = feature("LineString", [lonlat(x, 0)[::step] for x in (0, 400)], {})
        houses = (feature("Polygon", [[lonlat(*at)[::step] for at in walls]], {}) for walls in slanted + upright)
        assert ("look swapped" in read(collection(street, *houses))[1]) == (step == -1)
