"""Pruning, fusing, walkers, the reduced graph and a focus, against brute force and fresh pricing."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from oracle import SMALL, brute_force, known_front, random_data

import boconfl
from boconfl.experiments.benchmarks.harness.families import sparse_town
from boconfl.experiments.benchmarks.harness.tiled import tiled_city, tiled_hull
from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.focus import Focus
from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.backbones.problem import Problem
from boconfl.heuristics.backbones.search import Search
from boconfl.heuristics.backbones.worker import Worker
from boconfl.instances.backbone import ROOT_ALONE
from boconfl.search import contraction, stopping

pytestmark = pytest.mark.filterwarnings("ignore::boconfl.InputWarning")


def worker_on(instance, seed=0):
    problem = Problem.of(instance)
    problem.large = True
    worker = Worker(Archive(problem, 1000), lambda: False)
    worker.begin(seed)
    return worker


def value(instance, backbone, weight):
    """Cost + weight * lost revenue, in ticks, from the instance alone."""
    ticks, tree = instance.ticks, nx.Graph(instance.edge_ends[backbone.edges].tolist())
    tree.add_nodes_from([instance.root_index, *instance.facility_nodes[backbone.facilities].tolist()])
    assert nx.is_tree(tree)
    prices, usable = weight * ticks.revenues, np.isin(instance.assignment_facilities, backbone.facilities)
    np.minimum.at(prices, instance.assignment_customers[usable], ticks.assignment_costs[usable])
    return backbone.fixed_cost(instance) + prices.sum()


@pytest.fixture
def brief(monkeypatch):
    """A run without a time limit ends after about half a second of work."""
    monkeypatch.setattr(stopping, "_SHORTEST_CAP", 4e8)
    monkeypatch.setattr(stopping, "_LONGEST_CAP", 4e8)


@pytest.mark.parametrize("seed", range(12))
def test_pruning_finds_the_best_subtree(seed):
    rng, names = np.random.default_rng(seed), [f"n{i}" for i in range(10)]
    edges = [[names[i], names[rng.integers(i)], int(rng.integers(1, 30))] for i in range(1, 10)]
    prizes = {name: int(rng.integers(1, 25)) for name in names}
    data = random_data(0) | {"edges": edges, "facilities": dict.fromkeys(names, 0), "customers": prizes}
    instance = boconfl.Instance.from_dict(data | {"assignments": [[name, name, 0] for name in names]})
    worker = worker_on(instance)
    worker.load(ROOT_ALONE, 1.0)
    worker.open_all(np.arange(10))
    worker.prune()
    subtrees = (some for k in range(10) for some in itertools.combinations(edges, k))
    best = min(
        sum(cost for _, _, cost in some) + sum(prizes[name] for name in set(names) - held)
        for some in subtrees
        if {parent for _, parent, _ in some} <= (held := {"n0", *(child for child, _, _ in some)})
    )
    assert value(instance, worker.backbone(), 1.0) == best


@pytest.mark.parametrize("seed", range(6))
def test_any_choice_of_parts_is_a_tree_and_fusing_beats_both(seed):
    instance, weight = sparse_town(6000, seed), 200.0
    worker, rng = worker_on(instance, seed), np.random.default_rng(seed)
    worker.load(ROOT_ALONE, weight)
    worker.descend()
    start, parents = worker.backbone(), []
    for _ in range(2):
        worker.load(start, weight)
        worker.shake(2e6)
        parents.append(worker.backbone())
    for _ in range(5):
        worker.load(parents[0], weight)
        parts = worker.split(parents[1])
        assert len(parts.taken) > 1
        worker.take(parts, np.flatnonzero(rng.random(len(parts.taken)) < 0.5))
        expected = worker.cost + weight * (instance.ticks.total_revenue - worker.served)
        assert value(instance, worker.backbone(), weight) == pytest.approx(expected)
    worker.load(parents[0], weight)
    worker.fuse(parents[1])
    assert value(instance, worker.backbone(), weight) < min(value(instance, parent, weight) for parent in parents)


@pytest.mark.parametrize("star", [False, True])
def test_a_tiled_city_comes_close_to_its_hull(brief, star):
    instance, hull = tiled_city(40, star=star), tiled_hull(40)
    result = boconfl.solve(instance, lp_guide=False)
    corners = hull[hull[:, 1] < 0.9 * instance.total_revenue]
    ratios = result.points[np.searchsorted(-result.points[:, 1], -corners[:, 1]), 0] / corners[:, 0]
    assert 1 <= ratios.min() <= ratios.mean() < 1.005
    assert result.statistics["fusion moves that paid"] > 0
    plan = result.covering(0.1)
    degrees = dict(nx.Graph(plan.edges).degree)
    assert {node for node in degrees if degrees[node] == 1} <= {instance.root, *plan.open_facilities}


def test_a_seed_gives_one_large_front_with_any_number_of_workers(brief):
    instance = sparse_town(6000, 1)
    one, three = (boconfl.solve(instance, seed=2, workers=workers) for workers in (1, 3))
    assert one.statistics["fusion moves that paid"] > 0
    assert one.points.tolist() == three.points.tolist()


@pytest.mark.parametrize("seed", range(8))
def test_the_reduced_graph_has_the_same_front(seed, monkeypatch):
    data = random_data(seed, nodes=5, facilities=3)
    halves = [
        edge for i, (u, v, cost) in enumerate(data["edges"][:4]) for edge in ([u, f"m{i}", cost], [f"m{i}", v, 1])
    ]
    data["edges"] = [*halves, *data["edges"][4:], ["n1", "dead end", 2], ["far", "away", 1]]
    monkeypatch.setattr(contraction, "_WORTHWHILE", 0)
    instance = boconfl.Instance.from_dict(data)
    assert len(contraction.Contraction(instance).instance.nodes) <= 5
    result = boconfl.solve(instance)
    assert result.points.tolist() == brute_force(data)
    assert boconfl.solve(instance, time_limit=0, start_from=result).points.tolist() == brute_force(data)


@pytest.mark.parametrize("focus", [{"budgets": (300, 500)}, {"losses": (0, 0)}, {"losses": (100, None)}, {"weight": 1}])
def test_a_focused_front_keeps_both_ends_and_is_exact_where_asked(focus):
    path = next(path for path in SMALL if path.stem == "street-60-14-60-a")
    result, exact = boconfl.solve(boconfl.read(path), **focus), np.array(known_front(path))
    assert (result.points[0].tolist(), result.points[-1, 1]) == (exact[0].tolist(), 0)
    ((name, asked),) = focus.items()
    assert result.settings[name] == (asked if name == "weight" else list(asked))
    if name == "weight":
        assert result.points.sum(axis=1).min() == exact.sum(axis=1).min()
    else:
        column = exact[:, int(name == "losses")]
        wanted = exact[(asked[0] <= column) & (column <= (math.inf if asked[1] is None else asked[1]))]
        assert boconfl.indicators.share_found(result, wanted) == 1


def test_a_focus_pays_where_it_is_asked_for(brief):
    instance = sparse_town(10_000, 2)
    whole, focused = (boconfl.solve(instance, lp_guide=False, losses=losses) for losses in (None, (0, 0)))
    assert focused.points[-1, 0] < whole.points[-1, 0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"budgets": (5, 1)}, "budgets must run upwards"),
        ({"losses": (-1, 1)}, "losses must run upwards from 0"),
        ({"budgets": 5}, "two numbers"),
        ({"weight": -1}, "weight must be"),
        ({"weight": 1, "losses": (0, 0)}, "cannot be given with"),
        ({"weight": 1, "method": "classic"}, "need the method hybrid"),
    ],
)
def test_a_bad_focus_is_named(arguments, cause):
    with pytest.raises(boconfl.InputError, match=cause):
        boconfl.solve(boconfl.read(SMALL[0]), **arguments)


def test_a_costly_trees_first_stops_are_linked_before_the_next_sweep():
    town = sparse_town(6000)
    search = Search(replace(town, edge_costs=20 * town.edge_costs), Options(), Focus(), 0, lambda: False)
    search.serve_everyone()
    list(search.phase1())
    assert search.problem.large and search.problem.tree_heavy
    area = search.archive.area()
    assert next(search._walkers.sweeps(lambda: 0.0)) == "phase 2"
    assert search.archive.area() < area
