"""Roll-outs against brute force, and what `stages` says and refuses."""

import itertools
import json
import pickle
import random
import signal
from dataclasses import replace
from fractions import Fraction

import numpy as np
import oracle
import pytest

import boconfl
from boconfl.experiments.benchmarks.harness.families import small, sparse_town, with_capacity
from boconfl.experiments.peers.staging import greedy_building, multi_stage_mip, pruning
from boconfl.runtime.progress import Progress

# The cheap plan for the mill digs a trench that the plan for both does not want.
FORK = {
    "root": "office",
    "edges": [["office", "west", 10], ["office", "east", 12], ["east", "west", 5], ["east", "far", 10]],
    "facilities": {"west": 0, "east": 0, "far": 0},
    "customers": {"mill": 5, "farm": 4, "school": 20},
    "assignments": [["west", "mill", 2], ["east", "farm", 0], ["far", "school", 0]],
}


@pytest.fixture(scope="module")
def fork():
    return boconfl.solve_exact(boconfl.Instance.from_dict(FORK))


@pytest.fixture(scope="module")
def town():
    return boconfl.solve(sparse_town(500), time_limit=0.5)


def exact(number):
    return Fraction(str(number))


def forests(data):
    """Every way to give each node but the offices a parent, or none."""
    roots, costs = {data["root"], *data.get("other_roots", [])}, {}
    for u, v, cost in data["edges"]:
        costs[u, v] = costs[v, u] = min(exact(cost), costs.get((u, v), exact(cost)))
    nodes = sorted({u for u, _ in costs} - roots)
    for parents in itertools.product(*([v for u, v in costs if u == node != v] for node in nodes)):
        paths, parent = {root: {} for root in roots}, dict(zip(nodes, parents, strict=True))
        for _, node in itertools.product(nodes, nodes):
            if parent[node] in paths:
                paths[node] = paths[parent[node]] | {node: costs[node, parent[node]]}
        yield paths


def best_rollout(data, budgets, weights):
    """The most weighted revenue, from every forest, and every facility and stage for every customer."""
    stages, budgets = range(len(budgets)), [exact(budget) for budget in budgets]
    options = [
        [(home, site, exact(cost), k) for site, other, cost in data["assignments"] if other == home for k in stages]
        for home in data["customers"]
    ]
    for home, row in zip(data["customers"], options, strict=True):
        row[:] = [option for option in row if not option[3]] if home in data.get("required", []) else [*row, None]
    trees, everywhere = {}, list(forests(data))

    def fits(choice):
        sites = tuple(frozenset(site for _, site, _, first in choice if first <= k) for k in stages)
        if sites not in trees:
            trees[sites] = {
                tuple(sum(dict(edge for site in opened for edge in paths[site].items()).values()) for opened in sites)
                for paths in everywhere
                if sites[-1] <= paths.keys()
            }
        rest = [
            sum(exact(data["facilities"][site]) for site in sites[k]) + sum(c for _, _, c, t in choice if t <= k)
            for k in stages
        ]
        return any(all(tree[k] + rest[k] <= budgets[k] for k in stages) for tree in trees[sites]) and all(
            sum(exact(data.get("demands", {}).get(home, 1)) for home, at, _, _ in choice if at == site) <= exact(most)
            for site, most in data.get("capacities", {}).items()
        )

    def worth(choice):
        return sum(data["customers"][home] * sum(weights[first:]) for home, _, _, first in choice)

    choices = ([option for option in choice if option] for choice in itertools.product(*options))
    return worth(next(filter(fits, sorted(choices, key=worth, reverse=True))))


@pytest.mark.parametrize("seed", range(16))
def test_tiny_instances_under_all_rules_get_the_optimum(seed):
    data, rng = oracle.random_rules(seed, nodes=5, facilities=3, customers=4), random.Random(seed)
    while len(front := oracle.brute_force_with_rules(data)) < 3:
        data = oracle.random_rules(rng.randrange(10**6), nodes=5, facilities=3, customers=4)
    costs = [cost for cost, _ in front]
    budgets = sorted(rng.sample(sorted({*costs, *(round(1.1 * cost, 2) for cost in costs)}), rng.choice([2, 3])))
    weights = [rng.choice([1, 1, 2, 0.3]) for _ in budgets]
    plans = boconfl.stages(boconfl.solve(boconfl.Instance.from_dict(data)), budgets, weights=weights, seed=seed)
    assert plans.summary()["revenue"] == pytest.approx(best_rollout(data, budgets, weights))


@pytest.mark.parametrize("kind", ["street", "ties"])
def test_the_mip_agrees(kind):
    result = boconfl.solve(small(kind, 8, 3, 8))
    budgets = result.points[-1, 0] * np.array([0.3, 0.6, 0.9])
    assert boconfl.stages(result, budgets).summary()["revenue"] == sum(multi_stage_mip(result.instance, budgets, 60))


def test_the_first_stage_gives_way_to_the_last_unless_it_weighs_more(fork):
    patient, hasty = boconfl.stages(fork, [12, 22]), boconfl.stages(fork, [12, 22], weights=[1, 0])
    assert [sorted(plan.assignment) for plan in patient] == [["farm"], ["farm", "school"]]
    assert [sorted(plan.assignment) for plan in hasty] == [["mill"], ["farm", "mill"]]

    def planner(instance, budget):
        return boconfl.solve(instance).within_budget(budget)

    assert greedy_building(fork.instance, fork.within_budget(12), [12, 22], planner) == [5, 9]
    assert pruning(fork.instance, fork.within_budget(22), [12, 22], planner) == [4, 24]


def test_the_summary_prices_staging(fork):
    plans = boconfl.stages(fork, [12, 22], weights=[2, 1])
    summary, names = plans.summary(), ("spending", "cost", "new_homes", "homes", "revenue", "bound_revenue")
    assert [[row[name] for name in names] for row in summary["stages"]] == [
        [12, 12, 1, 1, 4, 5],
        [10, 22, 1, 2, 24, 24],
    ]
    assert (summary["revenue"], summary["front_revenue"], summary["status"]) == (32, 34, "finished")
    assert summary["under_front"] == summary["under_bound"] == pytest.approx(2 / 34)
    assert "5.88% under the front's separate plans" in str(plans)
    assert pickle.loads(pickle.dumps(plans)).summary() == summary


@pytest.mark.parametrize("path", oracle.AWKWARD, ids=lambda path: path.stem)
def test_awkward_instances_between_no_money_and_any(path):
    front = oracle.known_front(path)
    cost, lost = front[len(front) // 2]
    result = boconfl.solve(boconfl.Instance.from_dict(json.loads(path.read_text())))
    plans = boconfl.stages(result, sorted({0, cost, np.inf}), weights=[1, 1e6, 1] if cost else None)
    assert plans[-1].lost_revenue == front[-1][1] and plans[-2].lost_revenue == lost


def test_a_town_beats_both_simple_methods_and_a_seed_repeats(town):
    budgets = town.points[-1, 0] * np.array([0.2, 0.5, 0.9])
    plans = boconfl.stages(town, budgets, seed=3)
    assert plans == boconfl.stages(town, budgets, seed=3)

    def planner(instance, budget):
        return boconfl.solve(instance, time_limit=0.2, lp_guide=False).within_budget(budget)

    for method, end in ((greedy_building, 0), (pruning, -1)):
        other = method(town.instance, town.within_budget(budgets[end]), budgets, planner)
        assert plans.summary()["revenue"] > sum(other)


def test_a_tree_with_free_connections_is_staged_no_worse_than_by_pruning():
    data = sparse_town(3000).to_dict()
    sites = list(data["facilities"])[:40]
    data |= {"facilities": dict.fromkeys(sites, 0), "customers": dict.fromkeys(sites, 1)}
    instance = boconfl.Instance.from_dict(data | {"assignments": [[site, site, 0] for site in sites]})
    result = boconfl.solve(instance, time_limit=1)
    budgets = result.points[-1, 0] * np.array([0.2, 0.5, 0.9])
    pruned = pruning(
        result.instance,
        result.within_budget(budgets[-1]),
        budgets,
        lambda i, b: boconfl.solve(i, time_limit=0.5).within_budget(b),
    )
    assert boconfl.stages(result, budgets).summary()["revenue"] >= sum(pruned)


def test_a_town_keeps_all_rules_even_without_time():
    instance = with_capacity(sparse_town(600), 40)
    instance = boconfl.Instance.from_dict(instance.to_dict() | {"required": ["c1", "c2"], "other_roots": ["n3"]})
    result = boconfl.solve(instance, time_limit=0.5)
    budgets = np.interp([0, 0.5, 0.9], [0, 1], result.points[[0, -1], 0])
    for limit, most_lost in ((0, 0.5), (0.5, 0.15)):
        plans = boconfl.stages(result, budgets, time_limit=limit)
        boconfl.check(instance, plans, budgets=budgets)
        assert {"c1", "c2"} <= plans[0].assignment.keys() and plans.summary()["under_front"] < most_lost
        assert limit or plans.status == "time limit"


def test_a_town_of_many_cabinets_is_aligned_under_the_rules(monkeypatch):
    instance = boconfl.Instance.from_dict(sparse_town(7000).to_dict() | {"required": ["c1"], "other_roots": ["n3"]})
    result = boconfl.solve(instance, time_limit=1)
    budgets, phases = result.points[-1, 0] * np.array([0.3, 0.6, 0.95]), set()
    monkeypatch.setattr(Progress, "update", lambda _, phase, *__: phases.add(phase))
    plans = boconfl.stages(result, budgets, time_limit=2)
    boconfl.check(instance, plans, budgets=budgets)
    assert "aligning" in phases and plans.summary()["under_front"] < 0.02


@pytest.fixture
def ctrl_c(monkeypatch):
    """Pressed when progress is first shown."""
    monkeypatch.setattr(Progress, "update", lambda *_: signal.raise_signal(signal.SIGINT))


def test_ctrl_c_keeps_the_plans_so_far(town, ctrl_c):
    with pytest.raises(boconfl.Interrupted, match="plans for 2 stages") as stop:
        boconfl.stages(town, [1e5, 2e5])
    plans = stop.value.result
    assert boconfl.partial_result() is plans and plans.status == "interrupted"
    assert 0.9e5 < plans[0].cost <= 1e5 and 1.8e5 < plans[1].cost <= 2e5


@pytest.mark.parametrize(
    ("budgets", "options", "message"),
    [
        ([20, 12], {}, "must rise, but stage 2 has 12 after 20"),
        ([12, 12], {}, "must rise"),
        ([], {}, "at least one budget"),
        (12, {}, "a list of numbers"),
        ([12, float("nan")], {}, "budget of stage 2"),
        ([-1], {}, "budget of stage 1"),
        ([12, 20], {"weights": [1]}, "not 1 weight for 2"),
        ([12, 20], {"weights": [0, 0]}, "not all 0"),
        ([12], {"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_named(fork, budgets, options, message):
    with pytest.raises(boconfl.InputError, match=message):
        boconfl.stages(fork, budgets, **options)


def test_the_first_budget_must_cover_the_required_customers():
    result = boconfl.solve_exact(boconfl.Instance.from_dict(FORK | {"required": ["school"]}))
    with pytest.raises(boconfl.InputError, match=r"first budget, 20, is too small .* costs 22, and none is within"):
        boconfl.stages(result, [20, 30])


def test_the_checker_names_what_a_stage_drops(fork):
    first, last = boconfl.stages(fork, [12, 22])
    assert [price.cost for price in boconfl.check(fork, [first, last], budgets=[12, 22])] == [12, 22]
    closed = replace(last, open_facilities=["far"], assignment={"school": "far"}, lost_revenue=9)
    for plans, budgets, message in (
        ([last, first], None, "stage 2 lacks the edge between 'east' and 'far'"),
        ([first, closed], None, "stage 2 lacks the facility 'east'"),
        ([first, replace(closed, open_facilities=["east", "far"])], None, "does not serve customer 'farm' from 'east'"),
        ([first, replace(last, cost=1)], None, "stage 2: the plan states a cost of 1"),
        ([first, last], [12, 21], "stage 2 costs 22, but its budget is 21"),
    ):
        with pytest.raises(boconfl.InputError, match=message):
            boconfl.check(fork, plans, budgets=budgets)
