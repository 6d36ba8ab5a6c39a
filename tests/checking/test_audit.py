from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from oracle import random_rules
from plans import random_assignments, random_backbone, random_front, random_instance

import boconfl
from boconfl.instances.backbone import Backbone
from boconfl.instances.checking import audit as auditing
from boconfl.instances.checking.audit import AuditError, audit
from boconfl.instances.front import Front


@pytest.mark.parametrize("seed", range(24))
def test_real_fronts_pass_in_any_batches(seed, monkeypatch):
    instance = random_instance(seed)
    front = random_front(instance, seed)
    for i in range(len(front)):
        boconfl.check(instance, front.solution(instance, i))
    audit(instance, front)
    monkeypatch.setattr(auditing, "_BATCH", 3)
    audit(instance, front)


def test_amounts_that_no_decimal_divides_pass():
    data = random_instance(0).to_dict()
    data["customers"] = {name: revenue / 7 for name, revenue in data["customers"].items()}
    data["assignments"] = [[f, c, cost / 3] for f, c, cost in data["assignments"]]
    instance = boconfl.Instance.from_dict(data)
    front = random_front(instance)
    audit(instance, front)
    with pytest.raises(AuditError, match="cost"):
        audit(instance, replace(front, points=front.points * [1 + 1e-8, 1]))


def checker_accepts(instance, front):
    try:
        for i, (cost, lost) in enumerate(front.points):
            boconfl.check(instance, replace(front.solution(instance, i), cost=cost, lost_revenue=lost))
    except boconfl.InputError:
        return False
    return True


def toggled(positions, position):
    return np.setxor1d(positions, [position]).astype(np.int32)


def damaged(instance, front, rng):
    pivots, exceptions, backbones = front.pivots.copy(), front.exceptions.copy(), list(front.backbones)
    b, kind = rng.integers(len(backbones)), rng.integers(4)
    edges, sites, _ = backbones[b]
    if kind == 0:
        pivots[rng.integers(len(pivots))] = rng.integers(-1, len(instance.customers))
    elif kind == 1 and len(exceptions):
        new = rng.integers(-len(instance.customers), len(instance.assignment_costs))
        exceptions[rng.integers(len(exceptions))] = new
    elif kind == 2:
        backbones[b] = Backbone(toggled(edges, rng.integers(len(instance.edge_costs))), sites)
    else:
        backbones[b] = Backbone(edges, toggled(sites, rng.integers(len(instance.facilities))))
    return replace(front, pivots=pivots, exceptions=exceptions, backbones=backbones)


def test_no_damage_passes_that_the_checker_would_refuse():
    faults = []
    for seed in range(16):
        instance, rng = random_instance(seed), np.random.default_rng(seed)
        front = random_front(instance, seed)
        for _ in range(60):
            broken = damaged(instance, front, rng)
            try:
                audit(instance, broken)
            except AuditError as error:
                faults.append(str(error))
            else:
                assert checker_accepts(instance, broken)
    for cause in ("not one tree", "not on its tree", "pivot", "closed facility", "states a cost"):
        assert any(cause in fault for fault in faults), cause


def test_wrong_layouts_are_refused_before_the_kernel_runs():
    instance = random_instance(0)
    front = random_front(instance)
    edges, sites, _ = front.backbones[-1]
    one_more = np.append(front.exception_starts[:-1], len(front.exceptions) + 2)
    for change, message in [
        ({"points": front.points[::-1]}, "cost more and lose less"),
        ({"points": front.points + np.array([0, 1])}, "lost revenue"),
        ({"owners": front.owners + 1}, "unknown backbone"),
        ({"pivots": front.pivots + 1000}, "unknown customer"),
        ({"pivots": front.pivots[1:]}, "differ in length"),
        ({"exception_starts": one_more}, "out of order"),
        (
            {"exception_starts": one_more, "exceptions": np.append(front.exceptions, [-1, -1])},
            "two exceptions",
        ),
        ({"backbones": [*front.backbones[:-1], Backbone(edges + 1000, sites)]}, "unknown edge"),
        ({"backbones": [*front.backbones[:-1], Backbone(edges, np.repeat(sites, 2))]}, "repeated"),
    ]:
        with pytest.raises(AuditError, match=message):
            audit(instance, replace(front, **change))


@pytest.mark.parametrize("seed", range(40))
def test_broken_rules_are_caught_exactly_when_the_checker_catches_them(seed):
    instance, rng = boconfl.Instance.from_dict(random_rules(seed) | {"other_roots": []}), np.random.default_rng(seed)
    tree = nx.minimum_spanning_tree(nx.Graph([(u, v, {"row": i}) for i, (u, v) in enumerate(instance.edge_ends)]))
    edges = np.array(sorted(row for _, _, row in tree.edges(data="row")), np.int32)
    facilities = np.arange(len(instance.facilities), dtype=np.int32)
    for _ in range(8):
        links = rng.permutation(len(instance.assignment_costs)).astype(np.int32)
        links = links[np.unique(instance.assignment_customers[links], return_index=True)[1]]
        backbone = Backbone.serving(instance, edges, facilities, links[rng.random(len(links)) < 0.7])
        front = Front.of(instance, [(backbone, links[rng.random(len(links)) < 0.7])])
        try:
            boconfl.check(instance, front.solution(instance, 0))
        except boconfl.InputError:
            with pytest.raises(AuditError, match=r"capacity|required"):
                audit(instance, front)
        else:
            audit(instance, front)


@pytest.mark.parametrize("seed", range(8))
def test_offers_are_carried_rightly_from_backbone_to_backbone(seed):
    rng, data = np.random.default_rng(seed), random_instance(seed, 14, 9, 70).to_dict()
    instance = boconfl.Instance.from_dict(data | {"capacities": dict.fromkeys(data["facilities"], 7)})
    sound, overloaded = [], []
    for trial in range(120):
        tree = random_backbone(instance, rng)
        links = random_assignments(instance, tree, rng)
        tree = Backbone.serving(instance, *tree[:2], random_assignments(instance, tree, rng)) if trial % 2 else tree
        fits = np.bincount(instance.assignment_facilities[links], minlength=1).max() <= 7
        (sound if fits else overloaded).append(Front.of(instance, [(tree, links)]))
    front = Front.merged(sound)
    assert len(front.backbones) > 3 and len(overloaded) > 3
    audit(instance, front)
    for point in overloaded:
        if (mixed := Front.merged([point, front])).points.tolist() != front.points.tolist():
            with pytest.raises(AuditError, match="more demand than capacity"):
                audit(instance, mixed)


def test_costs_of_all_sizes_over_many_blocks_of_ranks():
    rng, data = np.random.default_rng(0), random_instance(0, 14, 9, 5000).to_dict()
    data["assignments"] = [[f, c, 10 ** rng.uniform(-6, 12)] for f, c, _ in data["assignments"]]
    instance = boconfl.Instance.from_dict(data)
    front = random_front(instance)
    assert len(front.backbones) > 2 and len(instance.assignment_costs) > 2 * 4096
    audit(instance, front)
    audit(instance, replace(front, backbones=front.backbones[::-1], owners=front.owners.max() - front.owners))
