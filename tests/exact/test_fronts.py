"""Both strategies against fronts that were found without any MIP."""

import dataclasses
import itertools
import random

import numpy as np
import oracle
import pytest

import boconfl
from boconfl.exact import weighted_sums
from boconfl.exact.branch.volume import Volume
from boconfl.exact.state.nodes import CLOSED, FREE
from boconfl.models.epsilon.group_lp import GroupLP
from boconfl.models.epsilon.mip import available_solvers
from boconfl.models.network import Network

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot be (served|reached)")

# How costs and revenues are drawn anew.
AMOUNTS = {
    "far apart": (None, lambda rng: rng.choice([1, 2, 9_999_999, 10**7, 10**7 + 1])),
    "huge costs": (lambda rng: rng.choice([1, 2, 3, 10**9, 10**9 + 1]), None),
    "no decimals": (lambda rng: 10 * rng.random(),) * 2,
    "tiny": (lambda rng: 1e-7 * rng.random(),) * 2,
}


def redrawn(data, cost, revenue, rng):
    if cost:
        for table in ("edges", "assignments"):
            data[table] = [[first, second, cost(rng)] for first, second, _ in data[table]]
        data["facilities"] = {site: cost(rng) for site in data["facilities"]}
    if revenue:
        data["customers"] = {home: revenue(rng) for home in data["customers"]}
    return data


@pytest.mark.parametrize("strategy", ["branch", "sweep"])
@pytest.mark.parametrize("path", oracle.AWKWARD, ids=lambda path: path.stem)
def test_awkward_cases_from_an_empty_start(cold, path, strategy):
    result = cold(boconfl.read(path), strategy=strategy)
    assert result.points.tolist() == oracle.known_front(path)
    assert result.complete and result.status == "finished" and result.gap == 0


@pytest.mark.parametrize("path", oracle.SMALL, ids=lambda path: path.stem)
def test_small_cases(cold, path):
    solve = cold if path.stem.endswith("b") else boconfl.solve_exact
    result = solve(boconfl.read(path))
    assert result.points.tolist() == oracle.known_front(path)
    assert result.complete and result.proved.all()


@pytest.mark.parametrize("seed", range(12))
def test_random_instances(cold, seed, bounds):
    data = oracle.random_data(seed, nodes=8, facilities=5)
    instance, exact = boconfl.Instance.from_dict(data), oracle.brute_force(data)
    assert cold(instance).points.tolist() == exact
    if seed < 8 and bounds == "simplex":
        assert cold(instance, strategy="sweep").points.tolist() == exact


@pytest.mark.parametrize("name", ["cents-30-10-30-b", "ties-30-10-30-a"])
def test_either_bound_gives_the_front(cold, case, name, bounds):
    instance, exact = case(name)
    result = cold(instance)
    assert result.complete and result.points.tolist() == exact
    assert (result.statistics["price searches"] > 0) == (bounds in ("volume", "both"))


@pytest.mark.parametrize("kind", AMOUNTS)
def test_a_cut_from_the_volume_algorithm_is_under_every_solution(kind):
    for seed in range(4):
        data = redrawn(oracle.random_data(seed), *AMOUNTS[kind], random.Random(seed))
        instance = boconfl.Instance.from_dict(data)
        network, ticks, exact = Network.of(instance), instance.ticks, np.array(oracle.brute_force(data))
        costs, losses = ticks.cost_unit.ticks(exact[:, 0]), ticks.revenue_unit.ticks(exact[:, 1])
        volume, fixings = (
            Volume(instance, network.ascent()),
            np.where(network.sites < 0, CLOSED, FREE).astype(np.int8),
        )
        for cost, loss in zip(costs[1:], losses[1:], strict=True):
            cut, _ = volume.cut(fixings, loss, cost, None)
            assert np.all(costs + cut.weight * losses >= cut.value + np.minimum(cut.slopes, 0).sum())


@pytest.mark.parametrize(
    "strategy, bounds",
    [("branch", "groups"), ("branch", "volume"), ("branch", "simplex"), ("sweep", "simplex")],
    indirect=["bounds"],
)
@pytest.mark.parametrize("kind", AMOUNTS)
def test_amounts_that_strain_a_solver(cold, kind, strategy, bounds):
    for seed in range(4 if strategy == "branch" else 2):
        data = redrawn(oracle.random_data(seed), *AMOUNTS[kind], random.Random(seed))
        result = cold(boconfl.Instance.from_dict(data), strategy=strategy)
        assert result.complete
        np.testing.assert_allclose(result.points, oracle.brute_force(data), rtol=1e-12)


@pytest.mark.parametrize("name", ["street-30-10-30-a", "cents-30-10-30-b"])
def test_the_groups_lp_is_under_the_front_at_every_round_and_ends_near_it(case, name):
    instance, exact = case(name)
    ticks, nothing = instance.ticks, np.zeros(len(instance.facilities), np.bool_)
    costs, losses = ticks.cost_unit.ticks(np.array(exact)[:, 0]), ticks.revenue_unit.ticks(np.array(exact)[:, 1])
    lp = GroupLP(instance, Network.of(instance), instance.usable)
    lp.load(lp.fresh(costs[-1] / losses[0]))
    for _ in range(60):
        lp.improve(nothing, nothing, losses[len(losses) // 2])
        cut, _ = lp.cut()
        least, bound = np.min(costs + cut.weight * losses), cut.value + np.minimum(cut.slopes, 0).sum()
        assert bound <= least
    assert bound > 0.99 * least


def test_a_tree_whose_lp_is_fractional(cold):
    """Skutella's graph: each site lies beside four of seven junctions, so the LP digs a quarter to each."""
    lines = [(j, i) for j in range(1, 8) for i in range(1, 8) if (i & j).bit_count() % 2]
    data = {
        "format": "boconfl-instance",
        "version": 1,
        "root": "root",
        "edges": [["root", f"j{j}", 12] for j in range(1, 8)] + [[f"j{j}", f"s{i}", 25] for j, i in lines],
        "facilities": {f"s{i}": 0 for i in range(1, 8)},
        "customers": {f"c{i}": 1 for i in range(1, 8)},
        "assignments": [[f"s{i}", f"c{i}", 0] for i in range(1, 8)],
    }
    result = cold(boconfl.Instance.from_dict(data))
    # One junction reaches four sites, two reach six, and three reach all.
    junctions = [0, 1, 1, 1, 1, 2, 2, 3]
    assert result.points.tolist() == [[25 * k + 12 * junctions[k], 7 - k] for k in range(8)]
    assert result.complete and result.statistics["tree MIPs"] > 0


def test_a_poor_start_is_not_believed(case):
    instance, exact = case("random-20-8-20-a")
    poor = boconfl.solve(instance, method="classic", delta=0.5, phase2=False)
    boastful = dataclasses.replace(poor, complete=True, proved=np.ones(len(poor.points), bool), resolution=5.0)
    result = boconfl.solve_exact(instance, start_from=boastful)
    assert len(poor.points) < len(exact)
    assert result.points.tolist() == exact and result.resolution == 0


def test_a_start_with_other_costs_is_priced_anew(case):
    instance, exact = case("street-20-8-20-a")
    data = instance.to_dict()
    data["edges"] = [[u, v, 1] for u, v, _ in data["edges"]]
    start = boconfl.solve_exact(boconfl.Instance.from_dict(data))
    result = boconfl.solve_exact(instance, start_from=start)
    assert result.points.tolist() == exact
    assert np.all(result.bound.least_cost(result.points[:, 1]) == result.points[:, 0])


def test_sweep_agrees_on_a_20_node_case(case):
    instance, exact = case("ties-20-8-20-b")
    result = boconfl.solve_exact(instance, strategy="sweep")
    assert result.points.tolist() == exact and result.complete
    assert result.statistics["MIPs"] >= len(exact) - 1


@pytest.mark.parametrize(
    "solver", [name for name in available_solvers() if name in ("HiGHS", "PULP_CBC_CMD", "COIN_CMD")]
)
def test_sweep_on_the_solvers_that_pulp_finds(cold, case, solver):
    instance, exact = case("ten-million-and-one")
    result = cold(instance, strategy="sweep", solver=solver)
    assert result.points.tolist() == exact and result.complete


@pytest.mark.parametrize("name, column", [("budgets", 0), ("losses", 1)])
@pytest.mark.parametrize("ends", [(None, 60), (90, 130), (131.2, 131.3), (150, None)])
def test_a_range_is_proved_and_is_not_called_complete(cold, case, claims_hold, name, column, ends):
    instance, exact = case("street-20-8-20-a")
    wanted = [point for point in exact if (ends[0] or 0) <= point[column] <= (ends[1] or np.inf)]
    for result in cold(instance, **{name: ends}), boconfl.solve_exact(instance, **{name: ends}):
        proved = result.points[result.proved].tolist()
        assert all(point in proved for point in wanted) and result.status == "finished"
        claims_hold(result, exact)
    # From an empty start, the way to the range may prove everything.
    assert not result.complete


def test_sweep_in_a_range(case, claims_hold):
    instance, exact = case("street-20-8-20-a")
    start = boconfl.solve_exact(instance)
    start = boconfl.Result(instance, start.front, "hybrid", {}, 0.0, "finished")
    result = boconfl.solve_exact(instance, strategy="sweep", losses=(exact[32][1], exact[30][1]), start_from=start)
    assert result.points[result.proved].tolist() == exact[30:33]
    claims_hold(result, exact)


def test_weighted_sums_find_the_convex_hull(case):
    instance, exact = case("ties-20-8-20-a")
    result = weighted_sums(instance)
    for weight in itertools.chain([1e-3, 1e3], np.linspace(0.05, 5, 40)):
        assert np.min(result.points @ [1, weight]) == pytest.approx(np.min(np.array(exact) @ [1, weight]))
    assert result.status == "finished" and not result.complete


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"strategy": "guess"}, "strategy must be"),
        ({"workers": 0}, "workers must be"),
        ({"solver": "HiGHS"}, "only the strategy 'sweep'"),
        ({"strategy": "sweep", "solver": "ABACUS"}, "finds no solver 'ABACUS'"),
        ({"budgets": (5, 1)}, "budgets must run upwards"),
        ({"losses": (0, float("nan"))}, "losses must run upwards"),
        ({"losses": 5}, "losses must be two numbers"),
        ({"start_from": "out"}, "start_from must be a result"),
    ],
)
def test_bad_arguments(case, options, cause):
    with pytest.raises(boconfl.InputError, match=cause):
        boconfl.solve_exact(case("twins")[0], **options)
