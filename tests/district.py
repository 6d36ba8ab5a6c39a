"""A small town under every rule, with bent streets and a planner's columns, and plans for it made without a solver."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import networkx as nx
import numpy as np
from pyproj import Transformer

import boconfl
from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Existing
from boconfl.instances.solution import name_solution

CRS = "EPSG:25832"
#: Where the town's middle lies in that system.
MIDDLE = np.array([574_000, 5_317_000])
CAPACITY = 14


def lonlat(points):
    transformer = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    return np.column_stack(transformer.transform(*(points + MIDDLE).T)).round(7)


@cache
def district(homes=120):
    town, rng = boconfl.generators.town(homes, seed=3, facilities=homes // 12), np.random.default_rng(0)
    nodes, sites = town.geography.nodes, len(town.facilities)
    bends = {
        (u, v): lonlat(nodes[u] + [[0.3], [0.7]] * (nodes[v] - nodes[u]) + rng.uniform(-3, 3, (2, 2)))
        for u, v in town.edge_ends[::2].tolist()
    }
    return replace(
        town,
        geography=Geography(
            lonlat(nodes), lonlat(town.geography.customers), True, bends, town.geography.customer_nodes, CRS
        ),
        customers=tuple(f"{i:04d}" for i in range(homes)),
        capacities=np.where(np.arange(sites) == 1, np.inf, CAPACITY),
        demands=rng.choice([1, 1, 1, 0.1, 3], homes),
        required=np.arange(homes) % 50 == 7,
        revenues=np.where(np.arange(homes) % 25 == 7, 0, town.revenues),
        other_root_indices=np.array([np.hypot(*nodes.T).argmax()], np.int32),
        existing=Existing(
            *(rng.random(len(costs)) < 0.3 for costs in (town.edge_costs, town.opening_costs, town.assignment_costs))
        ),
        credit="© Somebody",
        customer_columns={
            "postcode": [f"0{1000 + i}" for i in range(homes)],
            "Straßenbezeichnung": ["=1+1", "Müllerweg; 北", None] * (homes // 3),
            "floors": [None, 2, 3] * (homes // 3),
            "name": [f"House {i}" for i in range(homes)],
            "Cabinet": ["old"] * homes,
            "stage": ["occupied"] * homes,
            "fid": ["same"] * homes,
            "ID": [f"{i:04d}" for i in range(homes)],
        },
        facility_columns={"owner": ["007"] * sites, "cost": ["ask"] * sites},
    )


def growing(instance):
    """Backbones with their assignments, each inside the next, that keep the rules. Cabinets fill up in turn."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        (u, v, cost) for (u, v), cost in zip(instance.edge_ends.tolist(), instance.edge_costs, strict=True)
    )
    far, paths = nx.multi_source_dijkstra(graph, instance.root_indices.tolist())
    rows = {frozenset(ends): edge for edge, ends in enumerate(instance.edge_ends.tolist())}
    edges, opened, chosen, room = set(), set(), {}, instance.capacities.copy()

    def serve(assignment):
        site, home = instance.assignment_facilities[assignment], instance.assignment_customers[assignment]
        if home not in chosen and room[site] >= instance.demands[home] + 1e-9:
            chosen[home], room[site] = assignment, room[site] - instance.demands[home]
            opened.add(site)
            edges.update(rows[frozenset(pair)] for pair in pairwise(paths[instance.facility_nodes[site]]))

    by_cost = np.argsort(instance.assignment_costs, kind="stable")
    for assignment in by_cost[instance.required[instance.assignment_customers[by_cost]]]:
        serve(assignment)
    for site in np.argsort([far[node] for node in instance.facility_nodes]):
        for assignment in by_cost[instance.assignment_facilities[by_cost] == site]:
            serve(assignment)
        parts = [np.array(sorted(part), np.int32) for part in (edges, opened, chosen.values())]
        yield Backbone.serving(instance, *parts), parts[2]


def district_result(instance=None, **settings):
    instance = instance or district()
    plans = [
        (backbone, backbone.offers(instance)[:count])
        for backbone, assignments in growing(instance)
        for count in range(instance.required.sum(), len(assignments) + 1, 3)
    ]
    return boconfl.Result(instance, Front.of(instance, plans), "hybrid", settings, 0.25, "finished")


def district_stages(instance=None):
    instance = instance or district()
    steps = list(growing(instance))
    return [name_solution(instance, *steps[len(steps) * k // 4 - 1]) for k in (1, 2, 4)]
