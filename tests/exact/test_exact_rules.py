"""Capacities, demands, required customers and several offices, against brute force."""

import numpy as np
import oracle
import pytest

import boconfl
from boconfl.exact import weighted_sums, write_model
from boconfl.models.highs import Model

pytestmark = pytest.mark.filterwarnings("ignore::boconfl.InputWarning")


def drawn(seed, **changes):
    data = oracle.random_rules(seed) | changes
    return boconfl.Instance.from_dict(data), oracle.brute_force_with_rules(data)


@pytest.mark.parametrize("strategy", ["branch", "sweep"])
@pytest.mark.parametrize("seed", range(24))
def test_the_front_under_a_mix_of_rules(cold, seed, strategy):
    instance, exact = drawn(seed)
    if not exact:
        with pytest.raises(boconfl.InputError, match="required"):
            boconfl.solve_exact(instance, strategy=strategy)
        return
    result = (cold if seed % 3 else boconfl.solve_exact)(instance, strategy=strategy)
    assert result.complete and result.points.tolist() == exact
    assert [result.least_cost(lost) for _, lost in exact] == [cost for cost, _ in exact]


@pytest.mark.parametrize("seed", range(6))
def test_each_bound_keeps_required_customers(cold, seed, bounds):
    instance, exact = drawn(seed, capacities={}, required=["c0", "c3"])
    assert cold(instance).points.tolist() == exact


@pytest.mark.parametrize("seed", range(24, 32))
def test_weighted_sums_find_the_hull_with_both_its_ends(seed):
    instance, exact = drawn(seed)
    if not exact:
        with pytest.raises(boconfl.InputError, match="required"):
            weighted_sums(instance)
        return
    points = weighted_sums(instance).points
    for weight in (0, 0.1, 1, 10, 1e4):
        assert np.min(points @ [1, weight]) == pytest.approx(np.min(np.array(exact) @ [1, weight]))


def three_homes(**rules):
    """Each has a demand of 2, and each of two cabinets takes 3: all would fit if one could be split."""
    return boconfl.Instance.from_dict(
        {
            "format": "boconfl-instance",
            "version": 2,
            "root": "o",
            "edges": [["o", "a", 1], ["o", "b", 2]],
            "facilities": {"a": 0, "b": 0},
            "customers": dict.fromkeys("xyz", 5),
            "assignments": [[site, home, 1] for site in "ab" for home in "xyz"],
            "capacities": dict.fromkeys("ab", 3),
            "demands": dict.fromkeys("xyz", 2),
            **rules,
        }
    )


@pytest.mark.parametrize("strategy", ["branch", "sweep"])
def test_the_front_ends_where_nobody_else_fits(cold, strategy):
    result = cold(three_homes(), strategy=strategy)
    assert result.complete and result.points.tolist() == [[0, 15], [2, 10], [5, 5]]
    assert result.least_cost(0) == np.inf


def test_required_customers_who_fit_only_when_split_are_refused(tmp_path):
    instance = three_homes(required=list("xyz"))
    for run in (boconfl.solve_exact, weighted_sums, boconfl.validate, lambda it: write_model(it, tmp_path / "m.lp")):
        with pytest.raises(boconfl.InputError, match="do not fit"):
            run(instance)
    assert not list(tmp_path.iterdir())


def test_a_solvers_plan_that_overfills_a_cabinet_is_not_believed(cold, monkeypatch):
    values = Model.values.fget
    monkeypatch.setattr(Model, "values", property(lambda model: np.append(values(model)[:7], np.ones(99))))
    with pytest.warns(boconfl.InputWarning, match="overfills"):
        assert cold(three_homes(), strategy="sweep").status == "solver error"


def test_validate_keeps_the_rules():
    (row,) = boconfl.validate(three_homes(required=["x"]), seeds=1).rows
    assert row["complete"] and row["reference_points"] == row["points_found"] == 2
