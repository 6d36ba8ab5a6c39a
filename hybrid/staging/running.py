"""From a result and budgets in money to a search in ticks, and back to checked plans."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from boconfl.heuristics.staging.problem import Plan, Rollout, StagingProblem
from boconfl.heuristics.staging.tree import StagedTree
from boconfl.instances.backbone import Backbone
from boconfl.instances.checking.checker import check
from boconfl.instances.offices import OneOffice
from boconfl.instances.solution import Solution, name_solution
from boconfl.instances.support.arrays import Floats, offsets
from boconfl.instances.support.errors import InputError
from boconfl.instances.transfer import assignment_rows, edge_rows, places
from boconfl.results.result import Interrupted, Result
from boconfl.runtime.compiling import watching_compiler
from boconfl.runtime.deadline import Deadline
from boconfl.runtime.progress import Progress
from boconfl.staging.pipeline import StageSearch
from boconfl.staging.plans import Stages
from boconfl.text import amount, counted

# What summing the same floats in another order may change, where costs have no common tick.
_ROUNDING = 1e-13


class StagesInterrupted(Interrupted):
    """Ctrl-C stopped `stages`. `result` is the list of plans so far."""

    def __str__(self) -> str:
        return f"stopped with plans for {counted(len(self.result), 'stage')}; boconfl.partial_result() returns them"


def run(result: Result, budgets: Any, weights: Any, seed: int, deadline: Deadline, progress: bool) -> Stages:
    if not isinstance(result, Result):
        raise InputError(f"stages takes a result, such as boconfl.solve returns, not a {type(result).__name__}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    budgets = _budgets(result, budgets)
    weights = _weights(weights, len(budgets))
    with watching_compiler(deadline) as watch, Progress(deadline, progress) as bar:
        office, separate = OneOffice(result.instance), [result.within_budget(budget) for budget in budgets]
        # A stage of weight 0 still spends its budget well, where that costs the others nothing.
        counting = np.maximum(weights, 1e-6 * max(weights))
        limits = _in_ticks(result, np.array(budgets))
        problem = StagingProblem.of(office.instance, limits, counting, _slopes(result, limits))
        search = StageSearch(problem, _by_position(office, separate), int(seed), deadline)
        deadline.reserve = 0.02 + (4e-6 + 1e-6 * len(budgets)) * len(result.instance.customers)
        for phase in search.steps():
            watch.has_work = True
            revenue = result.instance.ticks.revenue_unit.money(search.revenue)
            bar.update(phase, None, f"revenue {revenue:,.7g} over {counted(len(budgets), 'stage')}")
        status = "interrupted" if deadline.interrupted else "time limit" if deadline() else "finished"
        plans = _named(office, problem, search.best, budgets)
        check(result.instance, plans, budgets=budgets)
    staged = Stages(plans, result, budgets, weights, separate, status, deadline.elapsed)
    if deadline.interrupted:
        raise StagesInterrupted(staged)
    return staged


def _amounts(given: Any, name: str) -> list[float]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        raise InputError(f"the {name}s must be a list of numbers, one for each stage, not {given!r}")
    values = list(given)
    for stage, value in enumerate(values, 1):
        if not (isinstance(value, Real) and float(value) >= 0):
            raise InputError(f"the {name} of stage {stage} must be a number, 0 or more, not {value!r}")
    return [float(value) for value in values]


def _budgets(result: Result, given: Any) -> list[float]:
    budgets, cheapest = _amounts(given, "budget"), float(result.points[0, 0])
    if not budgets:
        raise InputError("give at least one budget")
    for stage, (before, budget) in enumerate(pairwise(budgets), 2):
        if budget <= before:
            raise InputError(
                f"the budgets must rise, but stage {stage} has {amount(budget)} after {amount(before)}: "
                "each is the total spent by the end of its stage"
            )
    if budgets[0] < cheapest:
        proved = result.least_cost(result.instance.total_revenue) > budgets[0]
        raise InputError(
            f"the first budget, {amount(budgets[0])}, is too small for the required customers: the cheapest plan "
            f"found that serves them costs {amount(cheapest)}{', and none is within the budget' if proved else ''}"
        )
    return budgets


def _weights(given: Any, count: int) -> list[float]:
    weights = [1.0] * count if given is None else _amounts(given, "weight")
    if len(weights) != count:
        raise InputError(f"give one weight for each budget, not {counted(len(weights), 'weight')} for {count}")
    if not 0 < max(weights) < np.inf:
        raise InputError("the weights must be finite, and not all 0")
    return weights


def _in_ticks(result: Result, budgets: Floats) -> Floats:
    """Money beyond twice the dearest plan buys nothing, and would only blunt the search."""
    unit = result.instance.ticks.cost_unit
    budgets = np.minimum(budgets, 2 * result.points[-1, 0] + unit.money(1))
    ticks = unit.ticks(budgets)
    return ticks - (unit.money(ticks) > budgets) if unit.whole else ticks * (1 + _ROUNDING)


def _slopes(result: Result, budgets: Floats) -> Floats:
    """The front's revenue per cost around each budget, in ticks, but at least a tenth of its mean."""
    ticks = result.instance.ticks
    costs, losses = ticks.cost_unit.ticks(result.points[:, 0]), ticks.revenue_unit.ticks(result.points[:, 1])
    mean = (losses[0] - losses[-1]) / (costs[-1] - costs[0]) if len(costs) > 1 else 1.0
    reach = 0.1 * budgets + 0.01 * costs[-1] + 1e-9
    gains = np.interp(budgets - reach, costs, losses) - np.interp(budgets + reach, costs, losses)
    slopes: Floats = np.maximum(gains / (2 * reach), 0.1 * mean)
    return slopes


def _by_position(office: OneOffice, plans: list[Solution]) -> list[Plan]:
    instance = office.original
    ends = places([end for plan in plans for edge in plan.edges for end in edge], instance.nodes).reshape(-1, 2)
    servers = places([facility for plan in plans for facility in plan.assignment.values()], instance.facilities)
    clients = places([customer for plan in plans for customer in plan.assignment], instance.customers)
    trees = np.split(edge_rows(instance, ends), offsets([len(plan.edges) for plan in plans])[1:-1])
    drops = np.split(assignment_rows(instance, servers, clients), offsets([len(p.assignment) for p in plans])[1:-1])
    return [
        Plan(office.joined(Backbone(edges, np.unique(instance.assignment_facilities[links]))).edges, links)
        for edges, links in zip(trees, drops, strict=True)
    ]


def _named(office: OneOffice, problem: StagingProblem, rollout: Rollout, budgets: list[float]) -> list[Solution]:
    """Each stage's plan, with nothing built before a customer needs it."""
    tree = StagedTree.of(problem)
    tree.plant(problem, rollout)
    rollout, instance, plans = tree.rollout(), office.original, []
    for stage, budget in enumerate(budgets):
        edges, assignments = rollout.plan(stage)
        backbone = office.split(Backbone(np.sort(edges), np.unique(instance.assignment_facilities[assignments])))
        plan = name_solution(instance, backbone, assignments)
        plans.append(replace(plan, cost=budget) if budget < plan.cost <= budget * (1 + 4 * _ROUNDING) else plan)
    return plans
