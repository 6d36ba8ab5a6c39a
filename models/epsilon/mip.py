"""The whole MIP on a kept model: for HiGHS through highspy, or for any solver that PuLP finds."""

import inspect
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pulp

from boconfl.instances.backbone import Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Ints
from boconfl.instances.units import Unit
from boconfl.models.formulation import Formulation
from boconfl.models.highs import Model, SolverError, Status, Stopped, release_threads
from boconfl.models.network import Network

_BASE = 10_000
# Revenues that no decimal divides are counted in this many parts of their total.
_PARTS = 1e14

Plan = tuple[Backbone, Ints]


class Answer(NamedTuple):
    """What a solver said. `bound` is its claim about the optimum, and `plan` its best solution, if any."""

    status: Status
    bound: float = 0.0
    plan: Plan | None = None

    def optimum(self, stop: Callable[[], bool]) -> Plan:
        """The plan, if the solver proved it best. The MIP must have been feasible."""
        if self.status is Status.OPTIMAL and self.plan is not None:
            return self.plan
        if stop():
            raise Stopped
        raise SolverError(f"the solver ended a MIP with the status '{self.status.value}'")


class EpsilonMIP:
    """The formulation with flows, in ticks. `solver` is one of PuLP's names, or None for the kept HiGHS model."""

    def __init__(
        self,
        instance: Instance,
        stop: Callable[[], bool],
        *,
        solver: str | None = None,
        facilities: Ints | None = None,
        flows: bool = True,
    ) -> None:
        """With `facilities`, just those are open. Without `flows`, the tree is free until `build_on` gives one."""
        self.backbone: Backbone | None = None
        ticks = instance.ticks
        self._instance, self._solver = instance, solver
        self._network = Network.of(instance, facilities)
        # Costs that are not whole ticks may be of any size, and a solver's tolerances are absolute.
        dearest = max(costs.max(initial=0) for costs in (ticks.edge_costs, ticks.opening_costs, ticks.assignment_costs))
        self._unit = Unit() if ticks.cost_unit.whole else Unit(1e6, float(dearest))
        self._formulation = formulation = Formulation(instance, self._network, stop, unit=self._unit)
        formulation.limit_loads(ticks.demands, ticks.capacities)
        if flows:
            formulation.join_by_flows()
        self._lose_columns = len(formulation.open) + len(formulation.dig) + np.arange(len(formulation.lose))
        self._parts = 1.0 if ticks.revenue_unit.whole else _PARTS / ticks.total_revenue
        revenues = [round(revenue * self._parts) for revenue in ticks.revenues.tolist()]
        self._places = 1 + int(math.log10(max([1, *revenues])) // math.log10(_BASE))
        digits = np.array([self._digits(revenue) for revenue in revenues], np.float64).reshape(-1, self._places)
        self._limits = formulation.limit_loss_by_digits(list(digits.T), _BASE)
        if solver is None:
            self._model = _kept_model(formulation, whole=ticks.cost_unit.whole)
            if facilities is not None:
                self._model.set_bounds(facilities, 1, 1)

    def build_on(self, backbone: Backbone) -> None:
        """From now on only the customers are chosen, for this tree and these facilities."""
        opened = np.isin(np.arange(len(self._network.sites)), backbone.facilities)
        self._model.set_bounds(np.arange(len(opened)), opened, opened)
        self.backbone = backbone

    def least_cost(
        self, epsilon: float, stop: Callable[[], bool], *, seconds: float = math.inf, start: Plan | None = None
    ) -> Answer:
        """The cheapest solution that loses at most `epsilon`. Only the kept model heeds `stop` and `seconds`."""
        digits = self._digits(math.floor(epsilon * self._parts))
        values = None if start is None else self._values(start)
        if self._solver is not None:
            return self._through_pulp(self._solver, digits, values)
        for row, digit in enumerate(digits, self._model.row_count - len(digits)):
            self._model.set_row_bounds(row, -np.inf, digit)
        self._model.forget()
        if values is not None:
            self._model.suggest(np.arange(len(values)), values)
        status = self._model.run(stop, seconds=seconds)
        usable = status in (Status.OPTIMAL, Status.STOPPED) and self._model.feasible
        tree = 0.0 if self.backbone is None else self._instance.ticks.edge_costs[self.backbone.edges].sum()
        bound = float(tree + self._unit.ticks(self._model.mip_bound))
        return Answer(status, bound, self._plan(self._model.values) if usable else None)

    def most_served(self, stop: Callable[[], bool], *, seconds: float = math.inf) -> Answer:
        """A solution that loses the least revenue, whatever it costs, on the kept model."""
        costs, revenues = self._formulation.costs, self._instance.ticks.revenues
        columns = np.arange(len(costs))
        self._model.set_costs(columns, 0.0)
        self._model.set_costs(self._lose_columns, revenues * self._parts)
        answer = self.least_cost(2 * revenues.sum(), stop, seconds=seconds)
        self._model.set_costs(columns, costs)
        return answer._replace(bound=0.0)

    def least_sum(self, weight: float, stop: Callable[[], bool], *, seconds: float = math.inf) -> Answer:
        """The least `cost + weight * lost revenue`, on the kept model."""
        ticks = self._instance.ticks
        self._model.set_costs(self._lose_columns, self._unit.money(weight * ticks.revenues))
        return self.least_cost(2 * ticks.total_revenue, stop, seconds=seconds)

    def _through_pulp(self, name: str, digits: list[int], values: Floats | None) -> Answer:
        problem, variables = self._formulation.problem, self._formulation.variables
        for row, digit in zip(self._limits, digits, strict=True):
            problem.get_constraint_by_name(row).changeRHS(digit)
        if values is not None:
            for variable, value in zip(variables, values.tolist(), strict=False):
                variable.setInitialValue(value)
        try:
            release_threads()
            outcome = problem.solve(_pulp_solver(name, warm=values is not None))
        except pulp.PulpSolverError as error:
            raise SolverError(f"{name} failed: {error}") from error
        finally:
            release_threads()
        if (status := _pulp_status(problem, outcome)) is not Status.OPTIMAL:
            return Answer(status)
        found = np.array([variable.varValue or 0.0 for variable in variables])
        return Answer(Status.OPTIMAL, float(self._unit.ticks(self._formulation.costs @ found)), self._plan(found))

    def _digits(self, amount: int) -> list[int]:
        """The lowest first. The last takes all that is left."""
        lower = [amount // _BASE**place % _BASE for place in range(self._places - 1)]
        return [*lower, amount // _BASE ** (self._places - 1)]

    def _values(self, plan: Plan) -> Floats:
        """A plan's values of `open`, `dig`, `lose` and `assign`."""
        (edges, facilities, _), assignments = plan
        instance, network = self._instance, self._network
        opened, dug, lost = np.zeros(len(network.sites)), np.zeros(len(network.tails)), np.ones(len(instance.customers))
        opened[facilities] = 1
        dug[network.tree(network.along(edges), facilities)] = 1
        lost[instance.assignment_customers[assignments]] = 0
        return np.concatenate([opened, dug, lost, np.isin(np.arange(len(instance.assignment_costs)), assignments)])

    def _plan(self, values: Floats) -> Plan:
        """A solution near these values. The caller must see that it keeps the rules."""
        instance, network = self._instance, self._network
        sizes = len(network.sites), len(network.tails), len(instance.customers), len(instance.assignment_costs)
        opened, dug, lost, assigned, _ = np.split(values, np.cumsum(sizes))
        facilities = np.flatnonzero((opened > 0.5) & (network.sites >= 0)).astype(np.int32)
        backbone = self.backbone or network.backbone(dug, facilities)
        if instance.capacitated:
            chosen = np.flatnonzero((assigned > 0.5) & np.isin(instance.assignment_facilities, facilities))
            backbone = Backbone.serving(instance, backbone.edges, facilities, chosen.astype(np.int32))
        offers = backbone.offers(instance)
        return backbone, offers[lost[instance.assignment_customers[offers]] < 0.5]


def keeps_rules(instance: Instance, plan: Plan) -> bool:
    """Whether a solver's plan fits the capacities and serves the required customers, without any tolerance."""
    servers, clients = instance.assignment_facilities[plan[1]], instance.assignment_customers[plan[1]]
    loads = np.bincount(servers, instance.ticks.demands[clients], len(instance.capacities))
    return bool(
        np.all(loads <= instance.ticks.capacities) and instance.required[clients].sum() == instance.required.sum()
    )


def available_solvers() -> list[str]:
    """The solvers that PuLP finds on this machine."""
    with warnings.catch_warnings(action="ignore"):
        return list(pulp.listSolvers(onlyAvailable=True))


def _kept_model(formulation: Formulation, *, whole: bool) -> Model:
    matrix = formulation.matrix()
    # The default tolerance, 1e-6, would let a whole tick slip out of a cost in the millions.
    model = Model(mip_feasibility_tolerance=1e-6 if matrix.costs.max(initial=0) < 1e5 else 1e-9)
    # Less than a tick from the bound is optimal.
    model.set_options(mip_abs_gap=0.9 if whole else 0.0)
    model.add_columns(matrix.costs, 0, matrix.upper)
    model.add_rows(matrix.entries, matrix.row_lower, matrix.row_upper)
    model.set_whole(formulation.whole_columns)
    return model


def _pulp_solver(name: str, *, warm: bool) -> Any:
    """The solver, with those of our settings that it takes.

    It gets no time limit, because PuLP has called a run optimal that only hit one.
    """
    settings = {"msg": False, "gapRel": 0, "gapAbs": 0, "threads": 1, "warmStart": warm}
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        taken = inspect.signature(type(pulp.getSolver(name))).parameters
        return pulp.getSolver(name, **{key: value for key, value in settings.items() if key in taken})


def _pulp_status(problem: Any, outcome: Any) -> Status:
    if hasattr(outcome, "has_solution"):  # PuLP 4
        optimal = outcome.has_solution and outcome.status == pulp.LpSolveStatus.Optimal
        infeasible = outcome.status == pulp.LpSolveStatus.Infeasible
    else:
        optimal = outcome == pulp.LpStatusOptimal and problem.sol_status == pulp.LpSolutionOptimal
        infeasible = outcome == pulp.LpStatusInfeasible
    return Status.OPTIMAL if optimal else Status.INFEASIBLE if infeasible else Status.ERROR
