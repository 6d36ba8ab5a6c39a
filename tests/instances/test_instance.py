import dataclasses
import math
import pickle
import random

import numpy as np
import pytest
from oracle import random_data

import boconfl
from boconfl.instances.pareto import nondominated
from boconfl.instances.units import Unit, summable


def small(**changes):
    columns = {
        "nodes": ["office", "a", "b"],
        "root_index": 0,
        "edges": ([0, 1, 1, 2], [1, 0, 2, 2], [5, 3, 4, 1]),
        "facilities": ([2], [10]),
        "customers": ["mill"],
        "revenues": [7],
        "assignments": ([0, 0], [0, 0], [2, 1]),
    }
    return boconfl.Instance.from_arrays(**columns | changes)


def test_of_parallel_links_the_cheapest_counts_and_loops_go():
    instance = small()
    assert instance.edge_ends.tolist() == [[0, 1], [1, 2]]
    assert instance.edge_costs.tolist() == [3, 4]
    assert instance.assignment_costs.tolist() == [1]
    assert (instance.root, instance.facilities) == ("office", ("b",))


@pytest.mark.parametrize("copy", [lambda same: same, lambda it: pickle.loads(pickle.dumps(it, protocol=4))])
def test_an_instance_cannot_be_changed(copy):
    instance = small()
    assert instance.ticks.total_revenue == 1
    instance = copy(instance)
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.name = "other"
    for array in (instance.edge_costs, instance.revenues, instance.ticks.edge_costs):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"revenues": [-1]}, "revenue of 'mill'"),
        ({"revenues": [math.nan]}, "revenue of 'mill'"),
        ({"facilities": ([2], [math.inf])}, "cost of 'b'"),
        ({"facilities": ([2, 2], [1, 1])}, "facility 'b' is listed more than once"),
        ({"edges": ([0], [3], [1])}, "edge 1 refers"),
        ({"root_index": 3}, "root"),
        ({"nodes": ["a", "a", "b"]}, "node 'a'"),
    ],
)
def test_bad_columns_are_named(changes, cause):
    with pytest.raises(boconfl.InputError, match=cause):
        small(**changes)


def test_the_fingerprint_ignores_order_but_not_amounts():
    data = random_data(0)
    first = boconfl.Instance.from_dict(data).fingerprint
    shuffled = data | {"edges": data["edges"][::-1], "customers": dict(reversed(data["customers"].items()))}
    assert boconfl.Instance.from_dict(shuffled).fingerprint == first
    assert boconfl.Instance.from_dict(data | {"customers": data["customers"] | {"c0": 99}}).fingerprint != first


@pytest.mark.parametrize(
    ("values", "ticks"),
    [([0.1, 0.2, 0.1 + 0.2], [1, 2, 3]), ([500, 0, 1500], [1, 0, 3]), ([0.01, 1e7], [1, 1e9])],
)
def test_decimals_become_whole_ticks(values, ticks):
    unit = Unit.of(np.array(values))
    assert unit.whole
    assert unit.ticks(values).tolist() == ticks


def test_other_amounts_are_not_rounded():
    values = np.array([math.pi, math.e, 1 / 3])
    assert Unit.of(values).ticks(values).tolist() == values.tolist()
    gridded = summable(values)
    assert gridded[0] + gridded[1] + gridded[2] == gridded[2] + gridded[1] + gridded[0] == math.fsum(gridded)
    assert gridded == pytest.approx(values, abs=1e-14)


@pytest.mark.parametrize("seed", range(20))
def test_the_pareto_filter_against_its_definition(seed):
    rng = random.Random(seed)
    points = [(rng.randint(0, 6), rng.randint(0, 6)) for _ in range(rng.randint(1, 25))]
    kept = {p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)}
    assert nondominated(points).tolist() == [points.index(p) for p in sorted(kept)]
