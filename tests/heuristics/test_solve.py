"""The default method's fronts against independent truth, and the promises of `solve`."""

import random

import numpy as np
import pytest
from oracle import AWKWARD, SMALL, brute_force, known_front, random_data

import boconfl

pytestmark = pytest.mark.filterwarnings("ignore::boconfl.InputWarning")


def repriced(data, cost=lambda amount: amount, revenue=lambda amount: amount):
    return data | {
        "edges": [[u, v, cost(amount)] for u, v, amount in data["edges"]],
        "facilities": {site: cost(amount) for site, amount in data["facilities"].items()},
        "customers": {home: revenue(amount) for home, amount in data["customers"].items()},
        "assignments": [[site, home, cost(amount)] for site, home, amount in data["assignments"]],
    }


@pytest.fixture(scope="module")
def town():
    return boconfl.generators.town(100, seed=3)


@pytest.fixture(scope="module")
def solved(town):
    return boconfl.solve(town, seed=5)


@pytest.mark.parametrize("path", [*AWKWARD, *SMALL[::2]], ids=lambda path: path.stem)
def test_known_fronts(path):
    result = boconfl.solve(boconfl.read(path))
    assert result.points.tolist() == known_front(path)
    assert not result.complete


@pytest.mark.parametrize("path", AWKWARD, ids=lambda path: path.stem)
def test_classic_has_both_ends_of_the_awkward_fronts(path):
    points, exact = boconfl.solve(boconfl.read(path), method="classic").points, known_front(path)
    assert (points[0, 0], points[-1, 1]) == (exact[0][0], exact[-1][1])


@pytest.mark.parametrize("seed", range(32))
def test_fronts_equal_brute_force(seed):
    data = random_data(seed)
    assert boconfl.solve(boconfl.Instance.from_dict(data), lp_guide=seed % 8 < 4).points.tolist() == brute_force(data)


@pytest.mark.parametrize("seed", range(3))
def test_a_backbone_that_looks_poor_at_most_weights_is_found(seed):
    points = boconfl.solve(boconfl.generators.random(30, 10, 30, seed=2), seed=seed).points.tolist()
    assert [214, 99] in points
    assert [220, 96] in points


@pytest.mark.parametrize("method", ["hybrid", "classic"])
@pytest.mark.parametrize("seed", range(6))
def test_amounts_that_no_decimal_divides_and_that_lie_far_apart(seed, method):
    rng = random.Random(seed)

    def amount(_):
        return rng.random() * 10 ** rng.choice([0, 0, 0, 1, 2 * seed])

    data = repriced(random_data(seed), amount, amount)
    result, exact = boconfl.solve(boconfl.Instance.from_dict(data), method=method), np.array(brute_force(data))
    assert result.points[-1, 1] == 0
    assert boconfl.epsilon(exact, result, kind="additive") < 1e-12 * exact.max()
    if method == "hybrid":
        assert boconfl.epsilon(result, exact, kind="additive") < 1e-8 * exact.max()


def test_a_seed_gives_one_front_with_any_number_of_workers(town, solved):
    again = boconfl.solve(town, seed=5, workers=3)
    assert again.points.tolist() == solved.points.tolist()
    assert again.statistics == solved.statistics


def test_the_unit_of_money_does_not_matter():
    data = random_data(0, nodes=40, facilities=12, customers=30)
    first = boconfl.solve(boconfl.Instance.from_dict(data))
    second = boconfl.solve(boconfl.Instance.from_dict(repriced(data, lambda c: c * 1000, lambda r: r / 100)))
    assert second.points == pytest.approx(first.points * (1000, 0.01))
    assert second.statistics == first.statistics


def test_with_no_time_at_all_the_front_still_spans(town):
    result = boconfl.solve(town, time_limit=0)
    assert result.status == "time limit"
    assert result.points[0].tolist() == [0, town.total_revenue]
    assert result.points[-1, 1] == 0


def test_a_thinned_front_says_so_and_stays_near(town, solved):
    thin = boconfl.solve(town, max_points=40)
    assert solved.resolution == 0 < thin.resolution < town.total_revenue / 30
    assert 30 < len(thin.points) <= 40
    assert thin.points[-1].tolist() == solved.points[-1].tolist()
    assert boconfl.epsilon(thin.points - (0, thin.resolution), solved, kind="additive") < 0.01 * solved.points[-1, 0]


@pytest.mark.parametrize("part", ["lp_guide", "knapsack", "shaking", "phase2", "sparse_first"])
def test_each_part_can_be_switched_off(part):
    instance = boconfl.read(SMALL[0])
    result, exact = boconfl.solve(instance, **{part: False}), known_front(SMALL[0])
    assert boconfl.epsilon(exact, result) <= 1
    assert result.points[-1, 1] == exact[-1][1]
    counter = {"lp_guide": "LP steps", "shaking": "shake moves that paid", "phase2": "backbones visited"}.get(part)
    assert counter is None or result.statistics[counter] == 0
    assert part != "knapsack" or len(result.points) < len(exact)


@pytest.mark.parametrize("method", ["hybrid", "classic"])
@pytest.mark.parametrize("reordered", [False, True])
def test_starting_from_a_result_is_never_worse(town, solved, method, reordered):
    data = town.to_dict()
    if reordered:
        data |= {"edges": data["edges"][::-1], "customers": dict(reversed(data["customers"].items()))}
    result = boconfl.solve(boconfl.Instance.from_dict(data), method=method, time_limit=0, start_from=solved)
    assert boconfl.epsilon(result, solved) <= 1


@pytest.mark.parametrize("method", ["hybrid", "classic"])
def test_after_an_edit_the_backbones_are_priced_anew(town, solved, method):
    dearer = boconfl.Instance.from_dict(repriced(town.to_dict(), lambda cost: 2 * cost))
    result = boconfl.solve(dearer, method=method, time_limit=0, start_from=solved)
    assert boconfl.epsilon(result, solved.points * (2, 1)) <= 1


def test_after_a_street_was_removed_its_facilities_get_another_path(town, solved):
    data, gone = town.to_dict(), set(solved.solution(-1).edges[0])
    edited = boconfl.Instance.from_dict(data | {"edges": [e for e in data["edges"] if set(e[:2]) != gone]})
    result = boconfl.solve(edited, time_limit=0, start_from=solved)
    assert gone not in map(set, result.solution(-1).edges)
    assert result.points[-1, 1] == edited.revenues[~edited.servable].sum()


@pytest.mark.parametrize(("name", "optimum"), [("b18", 218), ("c17", 18)])
def test_published_steiner_optima(shared, name, optimum):
    result = boconfl.solve(boconfl.read(shared / f"data/steinlib/{name}.stp"), lp_guide=False, phase2=False)
    assert result.points[-1].tolist() == [optimum, 0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "best"}, "hybrid or classic"),
        ({"delta": 0.1}, "hybrid has no option 'delta'"),
        ({"method": "classic", "delta": 0}, "delta"),
        ({"method": "classic", "delta": "0.1"}, "delta"),
        ({"method": "classic", "weights": "even"}, "one of sweep"),
        ({"lp_guide": "no"}, "lp_guide must be True or False"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": "10"}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"workers": 0}, "workers"),
        ({"seed": 1.5}, "seed"),
        ({"max_points": 2}, "max_points"),
        ({"start_from": "out"}, "boconfl.load"),
    ],
)
def test_bad_arguments_are_named(town, arguments, cause):
    with pytest.raises(boconfl.InputError, match=cause):
        boconfl.solve(town, **arguments)
