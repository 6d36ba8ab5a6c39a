import itertools
import json
import math

import numpy as np
import oracle
import pytest

import boconfl
from boconfl.bounds import guide as guide_module
from boconfl.bounds.guide import Guide
from boconfl.instances.backbone import ROOT_ALONE
from boconfl.instances.instance import Instance
from boconfl.models.highs import Model

pytestmark = pytest.mark.filterwarnings("ignore::boconfl.instances.support.errors.InputWarning")


def never():
    return False


def guided(instance, front, stop=never, steps=10_000):
    guide, hints = Guide(instance), []
    for _ in range(steps):
        if guide.finished:
            break
        hints += guide.step(np.array(front), lambda _: ROOT_ALONE, stop)
    return guide, hints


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
    guide, _ = guided(instance, front)
    assert guide.finished
    assert_under(guide.bound(), front)
    cost, lost = front[-1]
    assert guide.bound().least_cost(np.array([lost]))[0] >= 0.93 * cost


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
    guide, _ = guided(Instance.from_dict(data), front[:1])
    assert_under(guide.bound(), front)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_for_amounts_that_have_no_tick(seed):
    data = oracle.random_data(seed)
    for row in data["edges"] + data["assignments"]:
        row[2] *= math.pi
    data["customers"] = {home: revenue / 7 for home, revenue in data["customers"].items()}
    front = oracle.brute_force(data)
    assert_under(guided(Instance.from_dict(data), front)[0].bound(), front)


@pytest.mark.parametrize("path", oracle.SMALL[3::8], ids=lambda path: path.stem)
def test_the_bound_is_valid_wherever_the_work_stops(path):
    instance, front = case(path)
    guide, asked = Guide(instance), itertools.count(1)
    for _ in range(60):
        guide.step(np.array(front), lambda _: ROOT_ALONE, lambda: next(asked) % 23 == 0)
        assert_under(guide.bound(), front)


def test_a_town_too_large_for_the_lp_gets_short_steps_a_bound_and_hints_from_its_backbones(monkeypatch):
    monkeypatch.setattr(guide_module, "_STEP", 0.05)
    monkeypatch.setattr(guide_module, "_WINDOW_ALLOWANCE", 0.02)
    instance = boconfl.generators.town(4000, seed=1)
    found = boconfl.solve(instance, lp_guide=False, phase2=False, shaking=False, max_points=200)
    guide, hints, asked = Guide(instance), [], []
    while len(asked) < 2:
        assert not guide.finished
        before = guide.work
        hints += guide.step(found.points, lambda i: asked.append(i) or found.front.backbone(i), never)
        assert guide.work - before < 0.15
    assert {(len(hint.facilities), len(hint.edges)) for hint in hints} == {(200, len(instance.edge_costs))}
    assert hints[0].facilities.sum() >= 1
    assert_under(guide.bound(), found.points)
    assert guide.bound().gap(found.points) < 0.2


@pytest.mark.parametrize(("name", "target"), [("c10-gs250a-1", 0.01), ("c05-mp1", 0.06)])
def test_a_few_steps_prove_a_small_gap_on_the_large_cases(shared, name, target):
    path = shared / "cases" / "large" / f"{name}.json.gz"
    front = oracle.known_front(path)
    guide, _ = guided(boconfl.read(path), front, steps=3)
    assert_under(guide.bound(), front)
    assert guide.bound().gap(np.array(front)) <= target


@pytest.mark.parametrize("path", oracle.SMALL[::4], ids=lambda path: path.stem)
def test_any_duals_give_a_valid_bound(path, monkeypatch):
    rng, true_duals = np.random.default_rng(0), Model.duals.fget
    noisy = property(lambda model: true_duals(model) * rng.uniform(0.9, 1.3, model.row_count) + rng.normal() / 10)
    monkeypatch.setattr(Model, "duals", noisy)
    instance, front = case(path)
    assert_under(guided(instance, front)[0].bound(), front)


@pytest.mark.parametrize("path", oracle.SMALL[1::4], ids=lambda path: path.stem)
def test_lps_cut_short_give_a_valid_bound(path, monkeypatch):
    run = Model.run
    monkeypatch.setattr(Model, "run", lambda model, stop, iterations: run(model, stop, iterations=3))
    monkeypatch.setattr(guide_module, "_ALLOWANCES", (0.002,))
    instance, front = case(path)
    guide, hints = guided(instance, front)
    assert hints
    assert_under(guide.bound(), front)


@pytest.mark.parametrize("path", oracle.SMALL[2::4], ids=lambda path: path.stem)
def test_restricted_lps_give_hints_and_leave_the_bound_valid(path, monkeypatch):
    monkeypatch.setattr(guide_module, "_MOST_CUSTOMERS", 19)
    monkeypatch.setattr(guide_module, "_WINDOW_ROOM", 15)
    instance, front = case(path)
    guide, _ = guided(instance, front)
    assert_under(guide.bound(), front)
    assert guide.bound().gap(np.array(front)) < 0.5


def test_a_stopped_step_does_nothing_more_and_the_next_goes_on():
    instance, front = case(oracle.SMALL[-1])
    guide, hints = guided(instance, front, stop=lambda: True, steps=3)
    assert (guide.work, hints, guide.finished) == (0, [], False)
    answers = itertools.cycle([False, False, True])
    guide, hints = guided(instance, front, stop=lambda: next(answers))
    assert guide.finished
    assert guide.bound().lines == pytest.approx(guided(instance, front)[0].bound().lines)


def test_the_unit_of_money_changes_nothing():
    path = oracle.SMALL[-8]
    data, front = json.loads(path.read_text()), np.array(oracle.known_front(path))
    first, hints = guided(Instance.from_dict(data), front)
    data["customers"] = {home: revenue / 100 for home, revenue in data["customers"].items()}
    second, same_hints = guided(Instance.from_dict(data), front / [1, 100])
    assert first.work == second.work
    assert hints[0].weight == math.inf
    for hint, same in zip(hints, same_hints, strict=True):
        assert hint.weight == same.weight
        assert np.array_equal(hint.edges, same.edges)
