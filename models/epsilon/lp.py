"""The ε-constraint model's LP, kept between nodes, and the Lagrangian cut that each of its solves proves."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, vstack

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats
from boconfl.models.epsilon.cuts import CutFinder
from boconfl.models.epsilon.lagrangian import ROUNDING, LagrangianCut
from boconfl.models.formulation import Formulation
from boconfl.models.highs import Model, SolverError, Status, Stopped
from boconfl.models.network import Network

_SPARE_COLUMNS, _SPARE_SHARE = 300, 0.4
_IDLE_SOLVES = 10
# The price of falling short by a customer, as a multiple of all costs together.
_SHORTFALL = 10.0
# A customer's cuts are many and alike, so only the deep ones pay.
_CUSTOMER_VIOLATION = 0.05


class EpsilonMatrix:
    """The formulation without flows, as arrays that every LP of an instance shares."""

    def __init__(self, instance: Instance, network: Network, stop: Callable[[], bool]) -> None:
        self.instance, self.network = instance, network
        self.cuts = CutFinder(instance, self.network)
        formulation = Formulation(instance, self.network, stop)
        # The solver sees amounts near 1, whatever the unit of money.
        self.revenue_scale = _power_of_two(float(instance.ticks.revenues.max()))
        scale = _power_of_two(float(instance.ticks.demands.max()))
        formulation.limit_loads(instance.ticks.demands / scale, instance.ticks.capacities / scale)
        formulation.limit_loss(instance.ticks.revenues / self.revenue_scale, 0.0)
        self.matrix = formulation.matrix()
        costs = self.matrix.costs[self.matrix.costs > 0]
        self.cost_scale = _power_of_two(max(np.median(costs) / 10, costs.max() / 1e12)) if len(costs) else 1.0
        self.facilities, self.links = len(formulation.open), len(formulation.assign)
        self.arcs = slice(self.facilities, self.facilities + len(formulation.dig))
        self._priced = self.matrix.entries[self.links :].T.tocsr()
        self._row_sizes = abs(self._priced).sum(axis=0)

    def lagrangian(self, duals: Floats, cuts: csr_array, cut_duals: Floats) -> LagrangianCut:
        """The Lagrangian bound at these duals of the customers' rows, the capacities, the ε row and the cuts.

        It holds for any duals at all, so neither a tolerance nor a fault of the solver can make it false.
        """
        duals, cut_duals = duals * self.cost_scale, np.maximum(cut_duals, 0) * self.cost_scale
        customers = len(self.instance.customers)
        duals[customers:] = np.minimum(duals[customers:], 0.0)
        terms = cuts.data * np.repeat(cut_duals, np.diff(cuts.indptr))
        reduced = self.matrix.costs - self._priced @ duals
        reduced -= np.bincount(cuts.indices, terms, len(reduced))
        gains = np.minimum(reduced, 0) * self.matrix.upper
        first_link = len(gains) - self.links
        by_facility = np.bincount(self.instance.assignment_facilities, gains[first_link:], self.facilities)
        weight = -duals[-1] / self.revenue_scale
        size = np.abs(duals) @ self._row_sizes + np.abs(terms).sum()
        value = duals[:customers].sum() + gains[self.facilities : first_link].sum()
        margin = ROUNDING * (size - gains.sum())
        slopes = reduced[: self.facilities] + by_facility
        return LagrangianCut(float(weight), float(value - margin), slopes - ROUNDING * np.abs(slopes))


class EpsilonLP:
    """The LP over some of the facilities, with the cuts that it has needed lately."""

    def __init__(self, relaxation: EpsilonMatrix, facilities: Bools, cuts: csr_array | None = None) -> None:
        self.relaxation, self.facilities = relaxation, facilities
        matrix = relaxation.matrix
        links = facilities[relaxation.instance.assignment_facilities]
        always = np.ones(len(matrix.costs) - len(facilities) - len(links), np.bool_)
        self._columns = np.flatnonzero(np.concatenate([facilities, always, links]))
        rows = np.append(np.flatnonzero(links), np.arange(len(links), len(matrix.row_lower)))
        self._first_priced, self._first_cut = int(links.sum()), len(rows)
        self._model = Model(
            presolve="off",
            simplex_dual_edge_weight_strategy=1,
            dual_feasibility_tolerance=1e-9,
            simplex_scale_strategy=0,
        )
        costs, upper = matrix.costs[self._columns] / relaxation.cost_scale, matrix.upper[self._columns]
        self._model.add_columns(costs, 0, upper)
        self._model.add_rows(matrix.entries[rows][:, self._columns], matrix.row_lower[rows], matrix.row_upper[rows])
        if relaxation.instance.capacitated:
            # A required customer and the ε row may fall short at a price, so that an empty node gets a high bound.
            short = np.append(self._first_priced + np.flatnonzero(relaxation.instance.required), len(rows) - 1)
            signs = np.append(np.ones(len(short) - 1), -1.0), (short, np.arange(len(short)))
            prices = np.full(len(short), _SHORTFALL * (matrix.costs.sum() / relaxation.cost_scale + 1))
            self._model.add_columns(prices, 0, np.inf, csr_array(signs, shape=(len(rows), len(short))))
        self._cuts = csr_array((0, len(matrix.costs)))
        self._idle = np.zeros(0, np.int64)
        #: The last solve's value of each of the formulation's columns.
        self._values = np.zeros(len(matrix.costs))
        if cuts is not None:
            self._add(cuts)

    @property
    def opened(self) -> Floats:
        """How far the last solve opens each facility."""
        return self._values[: self.relaxation.facilities]

    @property
    def dug(self) -> Floats:
        """How far it digs each arc."""
        return self._values[self.relaxation.arcs]

    @property
    def served(self) -> Floats:
        """The revenue that it serves from each facility."""
        instance = self.relaxation.instance
        revenues = self._values[-self.relaxation.links :] * instance.ticks.revenues[instance.assignment_customers]
        return np.bincount(instance.assignment_facilities, revenues, len(self.facilities)).astype(np.float64)

    def is_oversized(self, facilities: Bools) -> bool:
        """Whether an LP over just these facilities would be so much smaller that it is worth building."""
        spare = np.diff(self.relaxation.instance.assignment_starts)[self.facilities & ~facilities].sum()
        return bool(spare > max(_SPARE_COLUMNS, _SPARE_SHARE * len(self._columns)))

    def restricted(self, facilities: Bools) -> "EpsilonLP":
        """A new, smaller LP that starts with this one's cuts."""
        absent = ~np.concatenate([facilities, np.ones(len(self._values) - len(facilities), np.bool_)])
        useful = (self._cuts @ absent == 0) & (self._idle < _IDLE_SOLVES)
        return EpsilonLP(self.relaxation, facilities, self._cuts[np.flatnonzero(useful)])

    def pose(self, opened: Bools, closed: Bools, epsilon: float) -> None:
        """Fix facilities, and allow this much lost revenue."""
        self._prune()
        lower, upper = opened[self.facilities], ~closed[self.facilities]
        self._model.set_bounds(np.arange(len(lower)), lower, upper)
        self._model.set_row_bounds(self._first_cut - 1, -np.inf, epsilon / self.relaxation.revenue_scale)

    def solve(self, stop: Callable[[], bool]) -> LagrangianCut:
        """Solve with the cuts at hand. The LP must be feasible."""
        model = self._model
        status = model.run(stop)
        if status in (Status.ERROR, Status.INFEASIBLE):
            model.forget()
            status = model.run(stop)
        if status is Status.STOPPED and stop():
            raise Stopped
        if status is not Status.OPTIMAL:
            raise SolverError(f"HiGHS ended an LP with the status '{status.value}'")
        self._values[self._columns] = model.values[: len(self._columns)]
        duals = model.duals
        cut_duals = duals[self._first_cut :]
        self._idle = np.where(cut_duals > 0, 0, self._idle + 1)
        return self.relaxation.lagrangian(duals[self._first_priced : self._first_cut], self._cuts, cut_duals)

    def tighten(self, violation: float) -> bool:
        """Add cuts that the last solution violates by this much, if there are any."""
        finder = self.relaxation.cuts
        cuts = finder.for_facilities(self._values, violation)
        if not cuts.shape[0]:
            cuts = finder.for_customers(self._values, max(violation, _CUSTOMER_VIOLATION))
        if not cuts.shape[0]:
            return False
        self._add(cuts)
        return True

    def _prune(self) -> None:
        """Drop the cuts that have long been slack, once they are many."""
        stale = self._idle >= _IDLE_SOLVES
        if stale.sum() > 20 + len(stale) // 4:
            self._model.delete_rows(self._first_cut + np.flatnonzero(stale))
            self._cuts, self._idle = self._cuts[np.flatnonzero(~stale)], self._idle[~stale]

    def _add(self, cuts: csr_array) -> None:
        self._model.add_rows(cuts[:, self._columns], 0, np.inf)
        self._cuts = vstack([self._cuts, cuts], format="csr")
        self._idle = np.append(self._idle, np.zeros(cuts.shape[0], np.int64))


def _power_of_two(amount: float) -> float:
    """The nearest one: dividing by it rounds nothing."""
    return float(2.0 ** np.round(np.log2(amount))) if amount > 0 else 1.0
