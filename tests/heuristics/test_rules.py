"""Capacities, required customers and several offices in `solve`, against brute force."""

import numpy as np
import pytest
from oracle import brute_force_with_rules, random_rules

import boconfl
from boconfl.experiments.benchmarks.harness.families import small
from boconfl.heuristics.backbones.search import Search
from boconfl.instances.backbone import ROOT_ALONE, Backbone
from boconfl.instances.front import Front
from boconfl.results import filling

pytestmark = pytest.mark.filterwarnings("ignore::boconfl.InputWarning")


def bins(demands, capacities, **more):
    """Each customer may use each facility, and all are required."""
    sites, homes = [f"f{i}" for i in range(len(capacities))], [f"c{j}" for j in range(len(demands))]
    return boconfl.Instance.from_dict(
        {
            "format": "boconfl-instance",
            "version": 2,
            "root": "r",
            "edges": [["r", site, 1] for site in sites],
            "facilities": dict.fromkeys(sites, 10),
            "customers": dict.fromkeys(homes, 1),
            "assignments": [[site, home, 1 + i] for i, site in enumerate(sites) for home in homes],
            "capacities": dict(zip(sites, capacities, strict=True)),
            "demands": dict(zip(homes, demands, strict=True)),
            "required": homes,
        }
        | more
    )


@pytest.mark.parametrize("seed", range(30))
def test_fronts_equal_brute_force(seed):
    data = random_rules(seed)
    instance, exact = boconfl.Instance.from_dict(data), brute_force_with_rules(data)
    if not exact:
        with pytest.raises(boconfl.InputError, match="required"):
            boconfl.solve(instance)
        return
    result = boconfl.solve(instance, seed=seed)
    assert result.points.tolist() == exact
    assert (result.least_cost(result.points[:, 1]) <= result.points[:, 0]).all()
    for i in range(len(result)):
        boconfl.check(instance, result.solution(i))


@pytest.mark.parametrize(
    ("kind", "seed", "capacities", "demands"),
    [("ties", 55, [3, 4, 5, 4], [1, 2, 1, 2, 2, 2, 3]), ("street", 19, [2, 5, 2, 2], [1] * 7)],
)
def test_points_that_differ_only_in_who_fills_a_facility_are_found(kind, seed, capacities, demands):
    data = small(kind, 8, 4, 7, seed).to_dict() | {"version": 2}
    data["capacities"] = dict(zip(data["facilities"], capacities, strict=True))
    data["demands"] = dict(zip(data["customers"], demands, strict=True))
    assert boconfl.solve(boconfl.Instance.from_dict(data)).points.tolist() == brute_force_with_rules(data)


@pytest.mark.parametrize("seed", range(20))
def test_classic_keeps_all_rules_but_capacities(seed):
    data = random_rules(seed) | {"capacities": {}}
    result, exact = boconfl.solve(boconfl.Instance.from_dict(data), method="classic"), brute_force_with_rules(data)
    assert boconfl.epsilon(exact, result) <= 1
    assert result.points[-1, 1] == exact[-1][1]


def test_classic_refuses_capacities():
    with pytest.raises(boconfl.InputError, match=r"classic.*capacities"):
        boconfl.solve(bins([2, 2], [3, 3]), method="classic")


@pytest.mark.parametrize("time_limit", [None, 0])
def test_a_packing_without_room_to_spare_is_found(time_limit):
    demands = [17, 23, 31, 29, 41, 13, 46, 19, 37, 44]
    assert boconfl.solve(bins(demands, [100, 100, 100]), time_limit=time_limit).points[-1, 1] == 0


def test_highs_packs_where_the_search_fails(monkeypatch):
    serve = Search.serve_everyone
    monkeypatch.setattr(Search, "serve_everyone", lambda search, packed=None: packed and serve(search, packed))
    assert boconfl.solve(bins([2, 2, 3, 3], [5, 5])).points.tolist() == [[28, 0]]


def test_demand_that_fits_only_when_split_is_refused():
    with pytest.raises(boconfl.InputError, match="none may be split"):
        boconfl.solve(bins([2, 2, 2], [3, 3]))


def test_a_plan_filled_from_a_trimmed_backbone_keeps_the_capacities():
    instance = bins([1, 1, 1], [1, 2], required=[])
    both = Backbone(np.arange(2, dtype=np.int32), np.arange(2, dtype=np.int32))
    # All three customers prefer the first facility, which has room for one.
    everyone = np.array([0, 4, 5], np.int32)
    front = Front.of(instance, [(ROOT_ALONE, everyone[:0]), (both, everyone)])
    assert front.points.tolist() == [[0, 3], [27, 0]]
    assert boconfl.check(instance, filling.within_loss(instance, front, 1, 1)).cost == 27
    assert boconfl.check(instance, filling.within_budget(instance, front, 0, 26)).lost_revenue == 2


def test_a_large_town_keeps_all_rules_between_its_points_too():
    data = boconfl.generators.town(2500, facilities=400, seed=2).to_dict()
    homes, sites = list(data["customers"]), list(data["facilities"])
    rules = {"capacities": dict.fromkeys(sites, 24), "demands": dict.fromkeys(homes[::20], 4), "required": homes[::97]}
    instance = boconfl.Instance.from_dict(data | rules | {"version": 2, "other_roots": sites[:2]})
    result = boconfl.solve(instance, time_limit=1, max_points=200, lp_guide=False)
    for budget in np.linspace(*result.points[[0, -1], 0], 7):
        plan = result.within_budget(budget)
        assert boconfl.check(instance, plan).cost <= budget * (1 + 1e-12)
        boconfl.check(instance, result.covering(0.999 * (1 - plan.lost_revenue / instance.total_revenue)))
