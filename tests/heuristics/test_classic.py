"""The published method: its moves, its options, and parts written by a user."""

import math

import networkx as nx
import numpy as np
import pytest
from oracle import brute_force, random_data

import boconfl
from boconfl.heuristics.classic.aggregations import AGGREGATIONS
from boconfl.heuristics.classic.schedules import SCHEDULES, Setting, Step, sweep
from boconfl.heuristics.classic.starts import STARTS
from boconfl.heuristics.classic.walker import Walker
from boconfl.heuristics.kernels.envelope import Envelope


def fresh_point(instance, walker, snapshot):
    (edges, facilities, _), ticks = snapshot.backbone, instance.ticks
    tree = nx.Graph(instance.edge_ends[edges].tolist())
    tree.add_nodes_from([instance.root_index, *instance.facility_nodes[facilities].tolist()])
    assert nx.is_tree(tree)
    used = walker.links.client_assignments[snapshot.pairs[snapshot.pairs >= 0]]
    assert np.isin(instance.assignment_facilities[used], facilities).all()
    cost = ticks.edge_costs[edges].sum() + ticks.opening_costs[facilities].sum() + ticks.assignment_costs[used].sum()
    return cost, ticks.revenues[instance.assignment_customers[used]].sum()


def neighbours(instance, walker):
    everything = Envelope.of(instance, np.zeros(1), np.array([np.inf]), 0.0, 0.0, np.zeros(1, np.int64))
    for points, build in walker.neighbours(lambda: everything):
        yield from ((tuple(point), build(i)) for i, point in enumerate(points.tolist()))


@pytest.mark.parametrize("best", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_each_neighbour_is_priced_right_and_none_beats_a_local_optimum(seed, best):
    instance = boconfl.Instance.from_dict(random_data(seed, nodes=14, facilities=6, customers=10))
    walker, rng = Walker(instance, best, lambda: False), np.random.default_rng(seed)
    walker.weigh(w1 := rng.integers(1, 5) / 8)
    for step in (walker.construct, lambda: walker.wander(4, rng), walker.descend):
        step()
        assert walker.point() == fresh_point(instance, walker, walker.snapshot())
        found = list(neighbours(instance, walker))
        assert found
        assert [point for point, _ in found] == [fresh_point(instance, walker, made) for _, made in found]
    values = instance.ticks.points(*np.array([point for point, _ in found]).T) @ (w1, 1 - w1)
    assert values.min() >= walker.value() - 1e-9


def test_the_sweep_runs_both_ends():
    assert [step.w1 for step in sweep(Setting(0.25, 40, {}))] == [0, 0.25, 0.5, 0.75, 1]
    assert len(list(sweep(Setting(0.01, 40, {})))) == 101


@pytest.mark.parametrize(
    "options",
    [
        *({"aggregation": name} for name in AGGREGATIONS),
        *({"weights": name} for name in SCHEDULES),
        *({"start": name} for name in STARTS),
        {"improvement": "best", "shaking": True, "sparse_first": True},
        {"aggregation": "exponential", "p": 5000},
    ],
    ids=str,
)
def test_each_option_gives_a_front_near_the_exact_one(options):
    data = random_data(4, nodes=8, facilities=5, customers=8)
    exact = brute_force(data)
    points = boconfl.solve(boconfl.Instance.from_dict(data), method="classic", delta=0.05, **options).points
    assert boconfl.epsilon(exact, points) <= 1
    assert (points[0, 0], points[-1, 1]) == (0, 0)
    corner = np.max(exact, axis=0)
    assert boconfl.hypervolume(points, reference=corner) > 0.6 * boconfl.hypervolume(exact, reference=corner)


def test_phase_2_only_adds():
    instance = boconfl.generators.town(120, seed=2)
    first, both = (boconfl.solve(instance, method="classic", delta=0.1, phase2=on) for on in (False, True))
    assert len(first.points) < len(both.points)
    assert boconfl.epsilon(both, first) <= 1


@pytest.mark.parametrize("name", [name for name, function in AGGREGATIONS.items() if function])
def test_aggregations_order_points_as_their_formulas_do(name):
    formula = {
        "powers": lambda z, w, p: (w * z**p).sum(),
        "weighted-powers": lambda z, w, p: ((w * z) ** p).sum(),
        "exponential": lambda z, w, p: (np.expm1(p * w) * np.exp(p * z)).sum(),
        "product": lambda z, w, p: ((z + 0.01) ** w).prod(),
    }[name]
    points, w = np.random.default_rng(0).random((30, 2)), np.array([0.3, 0.7])
    ours = [AGGREGATIONS[name](*z, *w, 3.0) for z in points]
    assert np.argsort(ours).tolist() == np.argsort([formula(z, w, 3.0) for z in points]).tolist()
    assert math.isfinite(AGGREGATIONS[name](0.9, 2.0, 0.3, 0.7, 1e5))


def test_a_user_can_bring_parts():
    starts = []

    def only_cost(cost, lost, w1, w2, p):
        return cost

    def twice(setting):
        yield from (Step(0.0), Step(0.5))

    def start(walker, rng):
        starts.append(walker.state.goal.w1)
        walker.clear()

    instance, parts = boconfl.generators.town(40, seed=1), {"weights": twice, "start": start, "phase2": False}
    assert boconfl.solve(instance, method="classic", **parts).points[-1, 1] == 0
    result = boconfl.solve(instance, method="classic", aggregation=only_cost, **parts)
    assert result.points[:, 0].tolist() == [0]
    assert starts == [0.0, 0.5] * 2
    assert result.settings["aggregation"] == "only_cost"
