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
        self, instance: Instance, stop: Callable[[], bool], *, solver: str | None = None, facilities: Ints | None = None
    ) -> None:
        """With `facilities`, just those are open."""
        ticks = instance.ticks
        self._instance, self._solver = instance, solver
        self._network = Network.of(instance, facilities)
        # Costs that are not whole ticks may be of any size, and a solver's tolerances are absolute.
        dearest = max(costs.max(initial=0) for costs in (ticks.edge_costs, ticks.opening_costs, ticks.assignment_costs))
        self._unit = Unit() if ticks.cost_unit.whole else Unit(1e6, float(dearest))
        self._formulation = formulation = Formulation(instance, self._network, stop, unit=self._unit)
        formulation.join_by_flows()
        self._parts = 1.0 if ticks.revenue_unit.whole else _PARTS / ticks.total_revenue
        revenues = [round(revenue * self._parts) for revenue in ticks.revenues.tolist()]
        self._places = 1 + int(math.log10(max([1, *revenues])) // math.log10(_BASE))
        digits = np.array([self._digits(revenue) for revenue in revenues], np.float64).reshape(-1, self._places)
        self._limits = formulation.limit_loss_by_digits(list(digits.T), _BASE)
        if solver is None:
            self._model = _kept_model(formulation, whole=ticks.cost_unit.whole)
            if facilities is not None:
                self._model.set_bounds(facilities, 1, 1)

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
        return Answer(
            status, float(self._unit.ticks(self._model.mip_bound)), self._plan(self._model.values) if usable else None
        )

    def least_sum(self, weight: float, stop: Callable[[], bool], *, seconds: float = math.inf) -> Answer:
        """The least `cost + weight * lost revenue`, on the kept model."""
        ticks = self._instance.ticks
        first = len(self._formulation.open) + len(self._formulation.dig)
        self._model.set_costs(first + np.arange(len(ticks.revenues)), self._unit.money(weight * ticks.revenues))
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
        if not _proved_optimal(problem, outcome):
            return Answer(Status.ERROR)
        found = np.array([variable.varValue or 0.0 for variable in variables])
        return Answer(Status.OPTIMAL, float(self._unit.ticks(self._formulation.costs @ found)), self._plan(found))

    def _digits(self, amount: int) -> list[int]:
        """The lowest first. The last takes all that is left."""
        lower = [amount // _BASE**place % _BASE for place in range(self._places - 1)]
        return [*lower, amount // _BASE ** (self._places - 1)]

    def _values(self, plan: Plan) -> Floats:
        """A plan's values of `open`, `dig` and `lose`."""
        (edges, facilities), assignments = plan
        instance, network = self._instance, self._network
        opened, dug, lost = np.zeros(len(network.sites)), np.zeros(len(network.tails)), np.ones(len(instance.customers))
        opened[facilities] = 1
        dug[network.tree(network.along(edges), facilities)] = 1
        lost[instance.assignment_customers[assignments]] = 0
        return np.concatenate([opened, dug, lost])

    def _plan(self, values: Floats) -> Plan:
        """A real solution near these values, whatever they are."""
        instance, network = self._instance, self._network
        opened, dug, lost, _ = np.split(
            values, np.cumsum([len(network.sites), len(network.tails), len(instance.customers)])
        )
        backbone = network.backbone(dug, np.flatnonzero((opened > 0.5) & (network.sites >= 0)).astype(np.int32))
        offers = backbone.offers(instance)
        return backbone, offers[lost[instance.assignment_customers[offers]] < 0.5]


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


def _proved_optimal(problem: Any, outcome: Any) -> bool:
    if hasattr(outcome, "has_solution"):  # PuLP 4
        return bool(outcome.has_solution and outcome.status == pulp.LpSolveStatus.Optimal)
    return bool(outcome == pulp.LpStatusOptimal and problem.sol_status == pulp.LpSolutionOptimal)
