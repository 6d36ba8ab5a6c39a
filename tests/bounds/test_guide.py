import itertools
import json
import math

import numpy as np
import oracle
import pytest

import boconfl
from boconfl.bounds.guide import Guide
from boconfl.experiments.benchmarks.harness.families import sparse_town
from boconfl.instances.instance import Instance
from boconfl.instances.offices import OneOffice
from boconfl.models.network import Network
from boconfl.models.relaxation import flows
from boconfl.models.relaxation.ascent import SteinerAscent
from boconfl.models.relaxation.duals import Arcs
from boconfl.models.relaxation.flows import FlowModel
from boconfl.models.relaxation.problem import problem_of
from boconfl.models.relaxation.solver import Relaxation
from boconfl.models.relaxation.work import finished

pytestmark = pytest.mark.filterwarnings("ignore::boconfl.instances.support.errors.InputWarning")


def never():
    return False


def guided(instance, front, sweeps=3, stop=never, focus=()):
    """The bound and the hints once so many sweeps are over."""
    guide, hints, points = Guide(instance), [], np.array(front)
    while not guide.finished and guide.sweeps < sweeps:
        hints += guide.step(points, lambda: guide.sweeps >= sweeps or stop(), focus)
    return guide.bound(points), hints


def assert_under(bound, front):
    """At each point, and just short of the next cheaper one, where a step that is too long would show."""
    cost, lost = np.array(front).T
    assert np.all(bound.least_cost(lost) <= cost)
    assert np.all(bound.least_cost(np.append(2 * lost[0] + 1, lost[:-1] * (1 - 1e-7))) <= cost)


def case(path):
    return Instance.from_dict(json.loads(path.read_text())), oracle.known_front(path)


@pytest.mark.parametrize("path", oracle.AWKWARD + oracle.SMALL, ids=lambda path: path.stem)
def test_the_bound_is_under_the_known_front_and_near_its_dear_end(path):
    instance, front = case(path)
    bound, _ = guided(instance, front, sweeps=4)
    assert_under(bound, front)
    cost, lost = front[-1]
    assert bound.least_cost(np.array([lost]))[0] >= 0.93 * cost


@pytest.mark.parametrize("seed", range(60))
def test_the_bound_is_under_brute_force_whatever_the_amounts(seed):
    data = oracle.random_data(seed)
    if seed % 3 == 0:
        data["customers"] = dict(zip(data["customers"], itertools.cycle([1, 10_000_000]), strict=False))
    if seed % 5 == 0:
        data["edges"][0][2] = 1e9
    if seed % 7 == 0:
        del data["edges"][1::2]
        data["edges"] += [[node, node, 1] for node in ["n0", *data["facilities"]]]
    front = oracle.brute_force(data)
    bound, _ = guided(Instance.from_dict(data), front[:1])
    assert_under(bound, front)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_for_amounts_that_have_no_tick(seed):
    data = oracle.random_data(seed)
    for row in data["edges"] + data["assignments"]:
        row[2] *= math.pi
    data["customers"] = {home: revenue / 7 for home, revenue in data["customers"].items()}
    front = oracle.brute_force(data)
    assert_under(guided(Instance.from_dict(data), front)[0], front)


def test_the_bound_is_under_brute_force_with_any_mix_of_the_rules():
    proved = possible = 0.0
    for seed in range(80):
        data = oracle.random_rules(seed)
        if front := oracle.brute_force_with_rules(data):
            bound, _ = guided(OneOffice(Instance.from_dict(data)).instance, front)
            assert_under(bound, front)
            for cost, lost in (front[0], front[-1]):
                proved, possible = proved + (bound.least_cost(lost) / cost if cost else 0), possible + (cost > 0)
    assert proved > 0.9 * possible


def test_a_full_cabinet_raises_the_bound_by_another_one_and_its_trench():
    homes = ["a", "b", "c", "d"]
    data = {
        "format": "boconfl-instance",
        "version": 2,
        "root": "office",
        "edges": [["office", "near", 10], ["office", "far", 100]],
        "facilities": {"near": 5, "far": 5},
        "customers": dict.fromkeys(homes, 1),
        "assignments": [[site, home, 1] for site in ("near", "far") for home in homes],
        "capacities": {"near": 2, "far": 2},
    }
    bound, _ = guided(Instance.from_dict(data), oracle.brute_force_with_rules(data), sweeps=5)
    assert 120 <= bound.least_cost(0.0) <= 124


@pytest.mark.parametrize(("name", "optimum"), [("p1", 8848), ("p30", 11331), ("p60", 20534)])
def test_the_bound_is_near_holmbergs_optima(shared, name, optimum):
    instance = boconfl.read(shared / "data" / "sscflp-holmberg" / f"{name}.gz")
    bound, _ = guided(instance, [[optimum, 0.0]], sweeps=7)
    assert 0.94 * optimum <= bound.least_cost(0.0) <= optimum


def test_a_few_rounds_come_near_the_optimum_of_a_fibre_network(shared):
    instance, optimum = boconfl.read(shared / "data" / "vienna" / "track3-instance060.gr.gz"), 2265834
    bound, hints = guided(instance, [[optimum, 0.0]], focus=[math.inf])
    assert 0.99 * optimum <= bound.least_cost(0.0) <= optimum
    assert {hint.weight for hint in hints} == {math.inf}


@pytest.mark.parametrize(("name", "target"), [("c10-gs250a-1", 0.005), ("c05-mp1", 0.05)])
def test_a_few_sweeps_prove_a_small_gap_on_the_large_cases(shared, name, target):
    path = shared / "cases" / "large" / f"{name}.json.gz"
    front = oracle.known_front(path)
    bound, _ = guided(boconfl.read(path), front, sweeps=4)
    assert_under(bound, front)
    assert bound.gap(np.array(front)) <= target


def test_a_tiled_city_gets_a_bound_at_once_and_a_close_one_after_a_sweep():
    """Its districts share only free edges, so each copy of a district's point adds up to a point of the city."""
    path = next(path for path in oracle.SMALL if path.stem.startswith("street"))
    district, copies = json.loads(path.read_text()), range(60)
    city = district | {
        "root": f"0{district['root']}",
        "edges": [[f"{k}{u}", f"{k}{v}", cost] for k in copies for u, v, cost in district["edges"]]
        + [[f"{k - 1}{district['root']}", f"{k}{district['root']}", 0] for k in copies[1:]],
        "assignments": [[f"{k}{u}", f"{k}{v}", cost] for k in copies for u, v, cost in district["assignments"]],
    }
    for key in ("facilities", "customers"):
        city[key] = {f"{k}{name}": amount for k in copies for name, amount in district[key].items()}
    instance, front = Instance.from_dict(city), len(copies) * np.array(oracle.known_front(path))
    first, later = Guide(instance).bound(front), guided(instance, front)[0]
    assert_under(first, front)
    assert_under(later, front)
    assert 0.5 * front[-1, 0] < first.least_cost(front[-1, 1])
    assert later.least_cost(front[-1, 1]) > 0.97 * front[-1, 0]
    assert later.gap(front) < first.gap(front)


def test_districts_that_move_in_turn_gain_most_of_what_all_gain_at_once(monkeypatch):
    instance = sparse_town(1500, 1)
    problem, values = finished(problem_of(instance)), []
    for most, steps in ((10**9, 0), (60_000, 60), (10**9, 60)):
        monkeypatch.setattr(flows, "_MOST_FLOWS", most)
        relaxation = Relaxation(problem)
        finished(relaxation.ascend(math.inf))
        finished(relaxation.improve(math.inf, steps))
        prices, rebate = finished(relaxation.certify())
        assert rebate < 1e-6 * prices.sum()
        values.append(prices.sum())
    ascent, districts, whole = values
    assert whole > 1.02 * ascent
    assert 0.5 * (whole - ascent) < districts - ascent != whole - ascent


def test_the_guide_leads_a_run_without_shaking_to_a_fibre_networks_optimum(shared):
    instance, optimum = boconfl.read(shared / "data" / "vienna" / "track3-instance060.gr.gz"), 2265834
    guided_cost, plain_cost = (
        boconfl.solve(instance, losses=(0, 0), shaking=False, phase2=False, lp_guide=flag).points[-1, 0]
        for flag in (True, False)
    )
    assert optimum <= guided_cost < min(1.003 * optimum, plain_cost)


@pytest.mark.parametrize("path", oracle.SMALL[3::8], ids=lambda path: path.stem)
def test_the_duals_prove_nothing_false_at_any_pause_or_when_disturbed(path, monkeypatch):
    instance, front = case(path)
    ticks, rng, improve = instance.ticks, np.random.default_rng(0), FlowModel.improve
    cost, lost = ticks.cost_unit.ticks(np.array(front)[:, 0]), ticks.revenue_unit.ticks(np.array(front)[:, 1])
    weight = cost[-1] / lost[0]
    relaxation = Relaxation(finished(problem_of(instance)))

    def proved():
        prices, rebate = finished(relaxation.certify())
        return np.minimum(prices, relaxation.problem.penalties(weight)).sum() - rebate

    def disturbed(*arguments):
        rough = yield from improve(*arguments)
        rough.potentials[:] *= rng.uniform(-0.5, 3, len(rough.potentials))
        rough.prices[:] *= 2
        return rough

    monkeypatch.setattr(FlowModel, "improve", disturbed)
    least = (cost + weight * lost).min()
    for _ in itertools.chain(
        relaxation.ascend(3 * weight), relaxation.improve(weight, 0), relaxation.improve(weight, 20)
    ):
        assert proved() <= least
    assert proved() > 0.5 * least
    duals = relaxation._ascent.duals
    for _ in range(20):
        duals.prices[:] *= rng.uniform(1, 1.2, len(duals.prices))
        duals.potentials[: duals.used[0]] *= rng.uniform(-0.2, 2, duals.used[0])
        assert proved() <= least


@pytest.mark.parametrize("seed", range(20))
def test_the_values_of_facilities_are_under_the_cheapest_tree_for_any_of_them(seed):
    data = oracle.random_data(seed)
    instance = Instance.from_dict(data)
    network, everyone = Network.of(instance), np.ones(len(instance.facilities), bool)
    ascent = SteinerAscent(
        Arcs.of(len(network.nodes), network.root, network.tails, network.heads, network.sites), network.costs
    )
    first = np.arange(len(everyone)) % 2 == 0
    values = instance.ticks.cost_unit.money(ascent.values(first, everyone))
    for chosen in (first, ~first, everyone):
        sites = [site for site, wanted in zip(instance.facilities, chosen, strict=True) if wanted]
        free = {"facilities": dict.fromkeys(sites, 0), "customers": dict.fromkeys(sites, 1)}
        tree = oracle.brute_force(data | free | {"assignments": [[site, site, 0] for site in sites]})[-1][0]
        assert (0.8 * tree if chosen is first else 0) <= values[chosen].sum() <= tree + 1e-9


def test_pauses_and_the_unit_of_money_change_nothing():
    path = oracle.SMALL[-8]
    data, front = json.loads(path.read_text()), np.array(oracle.known_front(path))
    _, hints = guided(Instance.from_dict(data), front)
    data["customers"] = {home: revenue / 4 for home, revenue in data["customers"].items()}
    answers = itertools.cycle([False, False, True])
    _, same_hints = guided(Instance.from_dict(data), front / [1, 4], stop=lambda: next(answers))
    assert math.inf in [hint.weight for hint in hints]
    for hint, same in zip(hints, same_hints, strict=True):
        assert hint.weight == same.weight
        assert np.array_equal(hint.edges, same.edges)


def test_a_run_without_the_guide_or_without_time_still_has_a_bound():
    instance, front = case(oracle.SMALL[-1])
    for options in ({"lp_guide": False}, {"time_limit": 0}):
        result = boconfl.solve(instance, **options)
        assert_under(result.bound, front)
        assert result.least_cost(front[-1][1]) > 0.7 * front[-1][0]
