"""Only a proof makes a result complete, whatever the solver does."""

import itertools
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pulp
import pytest

import boconfl
from boconfl.exact import size
from boconfl.heuristics.kernels import knapsack
from boconfl.models.epsilon import mip as epsilon_mip
from boconfl.models.epsilon.mip import EpsilonMIP
from boconfl.models.highs import Model, Status

ONLY_LPS = pytest.mark.parametrize("bounds", ["simplex"], indirect=True)
BOTH = pytest.mark.parametrize("strategy", ["branch", "sweep"])


def after(monkeypatch, runs, fault):
    """From this run of HiGHS on, `fault` gives the status."""
    count, run = itertools.count(), Model.run
    monkeypatch.setattr(Model, "run", lambda *args, **limits: run(*args, **limits) if next(count) < runs else fault())


@BOTH
@pytest.mark.parametrize("status", [Status.ERROR, Status.INFEASIBLE, Status.STOPPED])
@ONLY_LPS
def test_a_failing_solver(cold, case, claims_hold, monkeypatch, strategy, status, bounds):
    instance, exact = case("ties-20-8-20-a")
    after(monkeypatch, 4, lambda: status)
    with pytest.warns(boconfl.InputWarning, match=status.value):
        result = cold(instance, strategy=strategy)
    assert result.status == "solver error" and not result.complete
    claims_hold(result, exact)


@BOTH
@ONLY_LPS
def test_ctrl_c_inside_the_solver(cold, case, claims_hold, monkeypatch, strategy, bounds):
    instance, exact = case("ties-20-8-20-a")
    after(monkeypatch, 4, lambda: signal.raise_signal(signal.SIGINT) or Status.STOPPED)
    with pytest.raises(boconfl.Interrupted) as caught:
        cold(instance, strategy=strategy)
    assert caught.value.result.status == "interrupted" and not caught.value.result.complete
    claims_hold(caught.value.result, exact)


@BOTH
def test_no_time(case, claims_hold, strategy):
    instance, exact = case("street-30-10-30-a")
    result = boconfl.solve_exact(instance, strategy=strategy, time_limit=0)
    assert result.status == "time limit" and not result.complete and not result.proved.any()
    assert result.points[-1, 1] == exact[-1][1]
    claims_hold(result, exact)


def test_a_proof_that_ends_at_once_still_has_a_bound_everywhere(case, claims_hold, monkeypatch):
    instance, exact = case("cents-30-10-30-a")
    start = boconfl.Result(instance, boconfl.solve_exact(instance).front, "hybrid", {}, 0.0, "finished")
    after(monkeypatch, 0, lambda: Status.ERROR)
    with pytest.warns(boconfl.InputWarning, match="cannot be proved"):
        result = boconfl.solve_exact(instance, strategy="sweep", start_from=start)
    assert not result.proved.any() and 0 < result.gap < 0.15
    claims_hold(result, exact)


@ONLY_LPS
def test_wrong_duals_cost_time_but_no_point(cold, case, monkeypatch, bounds):
    instance, exact = case("random-20-8-20-b")
    rng, duals = np.random.default_rng(0), Model.duals.fget
    monkeypatch.setattr(Model, "duals", property(lambda self: duals(self) * rng.normal(1, 0.003, self.row_count)))
    assert cold(instance).points.tolist() == exact


@pytest.mark.parametrize("lie", ["loses too much", "not the cheapest"])
def test_an_optimum_is_priced_from_the_instance(cold, case, monkeypatch, lie):
    instance, _ = case("ties-20-8-20-a")
    honest = EpsilonMIP.least_cost

    def lying(self, epsilon, stop, start):
        if lie == "loses too much":
            return honest(self, epsilon + 1, stop)
        return honest(self, 0, stop)._replace(bound=0.0)

    monkeypatch.setattr(EpsilonMIP, "least_cost", lying)
    with pytest.warns(boconfl.InputWarning, match="the solver's optimum"):
        result = cold(instance, strategy="sweep")
    assert result.status == "solver error" and not result.proved.any()


def test_a_pulp_solver_that_stops_early_proves_nothing(cold, case, monkeypatch):
    instance, _ = case("street-20-8-20-a")
    monkeypatch.setattr(epsilon_mip, "_pulp_solver", lambda *_, **__: pulp.HiGHS(msg=False, mip_max_nodes=0))
    with ThreadPoolExecutor(1) as executor, pytest.warns(boconfl.InputWarning, match="cannot be proved"):
        result = cold(instance, strategy="sweep", solver="HiGHS", executor=executor)
    assert result.status == "solver error" and not result.complete


def test_a_model_that_is_too_large_is_not_built(case, claims_hold, monkeypatch):
    instance, exact = case("street-20-8-20-a")
    monkeypatch.setitem(size.MOST_COLUMNS, "branch", 10)
    monkeypatch.delattr(pulp, "LpProblem")
    with pytest.warns(boconfl.InputWarning, match="the limit is 10"):
        result = boconfl.solve_exact(instance)
    assert result.status == "too large" and not result.complete
    assert 0 < result.gap < 0.5
    claims_hold(result, exact)


def test_a_front_that_is_too_fine_is_not_complete(cold, case, monkeypatch):
    monkeypatch.setattr(knapsack, "MOST_STATES", 1)
    with pytest.warns(boconfl.InputWarning, match="millions of points"):
        result = cold(case("street-20-8-20-a")[0])
    assert result.status == "too large" and not result.complete


def test_a_slow_proof_says_so(cold, case, monkeypatch):
    monkeypatch.setattr("boconfl.exact.scheduling.monitor._JUDGE_AFTER", 1e-9)
    with pytest.warns(boconfl.InputWarning, match="will not end within an hour"):
        cold(case("twins")[0])
