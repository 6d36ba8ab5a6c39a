import numpy as np
import pytest

from boconfl.bounds.bound import Bound
from boconfl.instances.instance import Instance


def random_bound(rng):
    lines = rng.integers(0, [6, 60], (rng.integers(0, 12), 2)).astype(float)
    return Bound(lines, rng.integers(0, [50, 20], (rng.integers(0, 6), 2)).astype(float))


def by_definition(bound, lost):
    curves = [value - weight * lost for weight, value in bound.lines]
    curves += [cost * (lost <= most) for cost, most in bound.steps]
    return np.max([np.zeros(len(lost)), *curves], axis=0)


def two_homes(*, revenues, assigned):
    return Instance.from_arrays(
        nodes=["office", "site"],
        root_index=0,
        edges=([0], [1], [0.3]),
        facilities=([1], [0.1]),
        customers=["a", "b"],
        revenues=revenues,
        assignments=([0] * len(assigned), assigned, [0.1] * len(assigned)),
    )


@pytest.mark.parametrize("seed", range(40))
def test_least_cost_and_gap_follow_their_definitions(seed):
    rng = np.random.default_rng(seed)
    first, second = random_bound(rng), random_bound(rng)
    bound = first.merged(second)
    lost = np.arange(0, 25, 0.25)
    expected = np.maximum(by_definition(first, lost), by_definition(second, lost))
    assert bound.least_cost(lost) == pytest.approx(expected)

    levels = np.array([20.0, 12, 7, 3, 0])
    points = np.column_stack([bound.least_cost(levels) + np.arange(5), levels])
    grid = (np.arange(20_000) + 0.5) / 1000
    possible = np.maximum(points[-1, 0] - by_definition(bound, grid), 0).sum()
    found = (points[-1, 0] - points[np.searchsorted(-levels, -grid), 0]).sum()
    assert bound.gap(points) == pytest.approx(1 - found / possible, abs=1e-5)


def test_tightening_rounds_up_to_ticks_and_never_past_one():
    instance = two_homes(revenues=[0.1, 0.2], assigned=[0, 1])
    bound = Bound(np.array([[2.0, 0.6], [0.1, 0.22]])).tightened(instance)
    lost = np.array([0, 0.05, 0.1, 0.3 - 0.1, 0.2, 0.3])
    assert bound.least_cost(lost).tolist() == pytest.approx([0.6, 0.6, 0.4, 0.2, 0.2, 0.2])


def test_revenue_that_nobody_can_serve_is_no_gap():
    instance = two_homes(revenues=[1, 2], assigned=[0])
    bound = Bound(np.array([[0.5, 1.5]]))
    points = np.array([[0, 3], [0.5, 2]])
    assert bound.gap(points) == 1
    assert bound.tightened(instance).gap(points) == 0
    assert bound.tightened(instance).least_cost(np.array([1.9, 2])).tolist() == [np.inf, 0.5]


def test_a_lone_point_has_no_gap_only_when_nothing_more_can_be_served():
    point = np.array([[0.0, 3.0]])
    assert Bound().tightened(two_homes(revenues=[1, 2], assigned=[])).gap(point) == 0
    assert Bound().tightened(two_homes(revenues=[1, 2], assigned=[0])).gap(point) == 1
    assert Bound().gap(np.zeros((1, 2))) == 0
