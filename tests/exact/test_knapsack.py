import itertools
import random

import numpy as np
import pytest

import boconfl
from boconfl.heuristics.kernels.knapsack import Knapsack, Targets
from boconfl.instances.backbone import Backbone
from boconfl.instances.checking.audit import audit


def one_cabinet(items):
    data = {
        "format": "boconfl-instance",
        "version": 1,
        "root": "r",
        "edges": [["r", "f", 3]],
        "facilities": {"f": 2},
        "customers": {f"c{j}": revenue for j, (_, revenue) in enumerate(items)},
        "assignments": [["f", f"c{j}", price] for j, (price, _) in enumerate(items)],
    }
    instance = boconfl.Instance.from_dict(data)
    return instance, Knapsack(instance, Backbone(np.zeros(1, np.int32), np.zeros(1, np.int32)))


def plain_front(items):
    front = [(5, sum(revenue for _, revenue in items))]
    for price, revenue in items:
        both = sorted(front + [(cost + price, lost - revenue) for cost, lost in front])
        least = itertools.accumulate((lost for _, lost in both), min, initial=float("inf"))
        front = [point for point, before in zip(both, least, strict=False) if point[1] < before]
    return [list(point) for point in front]


def draw(seed):
    rng = random.Random(seed)
    top = [2, 30, 10**7][seed % 3]
    return [(rng.randint(0, 20), rng.randint(0, top)) for _ in range(50)]


@pytest.mark.parametrize("seed", range(9))
def test_the_whole_front(seed):
    instance, knapsack = one_cabinet(draw(seed))
    front = knapsack.front()
    assert front.points.tolist() == plain_front(draw(seed))
    audit(instance, front)


@pytest.mark.parametrize("seed", range(9))
def test_every_point_that_meets_a_target_is_found(seed):
    instance, knapsack = one_cabinet(draw(seed))
    exact = np.array(plain_front(draw(seed)))
    wanted = exact[5::7]
    ticks = instance.ticks
    found = knapsack.front(Targets(ticks.revenue_unit.ticks(wanted[:, 1]), ticks.cost_unit.ticks(wanted[:, 0])))
    assert all(point in found.points.tolist() for point in wanted.tolist())


def test_a_front_that_doubles_with_each_customer():
    _, knapsack = one_cabinet([(2**k, 2**k) for k in range(14)])
    assert len(knapsack.front()) == 2**14
