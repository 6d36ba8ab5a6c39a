"""The weighted LP relaxation, on a HiGHS model that is kept from one weight to the next.

Every row is a cut of `models.cuts`. It is added when violated, and dropped when it has been slack a while.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from boconfl.instances.support.arrays import Floats
from boconfl.models.highs import Model, Status
from boconfl.models.relaxation.ascent import ascend
from boconfl.models.relaxation.columns import Columns
from boconfl.models.relaxation.prices import Prices
from boconfl.models.relaxation.problem import Problem
from boconfl.models.relaxation.separation import Rows, Separator
from boconfl.models.relaxation.work import Work

_LOG_ROOM = 400_000
_GROUPS_AT_ONCE = 16
_CUTS_A_ROUND = 100
_MOST_IDLE_ROUNDS = 2
_RUN_SECONDS = 0.04
_CREEP = 1e-3
_NEARLY_PAID = 0.3
_ROUNDING = 1e-12


class Relaxed(NamedTuple):
    """The LP's answer for one weight."""

    prices: Prices
    #: Of the arcs, then of the facilities.
    values: Floats
    #: Whether no cut is left to add.
    optimal: bool


class Program:
    """Least `cost + weight * lost revenue`, with everything allowed in fractions."""

    def __init__(self, problem: Problem, stop: Callable[[], bool]) -> None:
        self._problem, self._stop = problem, stop
        self._columns = columns = Columns.of(problem)
        self._separator = Separator(problem.graph, columns.groups)
        # Steepest-edge weights would be computed anew after each round of cuts, so Devex is faster.
        self._model = Model(presolve="off", simplex_dual_edge_weight_strategy=1, simplex_scale_strategy=0)
        self._model.add_columns(columns.costs, 0.0, columns.upper)
        self._rows = csr_array((0, len(columns.costs)))
        self._idle = np.zeros(0, np.int64)
        # Neighbours have much the same cuts, so each round takes groups from all over.
        self._turns = np.random.default_rng(0).permutation(len(columns.demands.columns))
        self._spent = 0.0

    def solve(self, weight: float, allowance: float) -> Work[Relaxed]:
        """Add cuts until none is violated, or until about `allowance` seconds of work are spent."""
        columns, self._spent = self._columns, 0.0
        log = Rows.empty(_LOG_ROOM)
        yield from ascend(self._problem, weight, reach=len(self._problem.graph.in_starts), log=log)
        penalties = np.minimum(self._problem.penalties(weight) / columns.scale, columns.enough)
        columns.demands.ceilings[: len(penalties)] = penalties
        self._model.set_costs(columns.served, columns.costs[columns.served] - penalties)
        cuts = columns.logged_rows(log)
        while True:
            self._add(cuts)
            status = yield from self._run(allowance)
            values = np.clip(self._model.values, 0.0, columns.upper)
            duals = np.maximum(self._model.duals, 0.0)
            prices, reduced_costs = self._price(duals)
            finished = status is not Status.OPTIMAL or self._spent >= allowance
            if not finished:
                self._drop_idle(values, duals)
                cuts = yield from self._violated(values, reduced_costs)
            if finished or not cuts.shape[0]:
                return Relaxed(prices, values[: len(self._problem.costs)], not finished)

    def _run(self, allowance: float) -> Work[Status]:
        """Solve the present rows, with pauses. Give up on an error, or far past the allowance."""
        each = 2e-5 + 2e-8 * self._rows.shape[0] + 1e-9 * self._rows.nnz
        while True:
            status = self._model.run(self._stop, iterations=max(50, int(_RUN_SECONDS / each)))
            yield self._spend(1e-3 + each * (20 + self._model.iterations))
            if status in (Status.ERROR, Status.INFEASIBLE):
                self._model.forget()
            if status is not Status.STOPPED or self._spent > 3 * allowance:
                return status

    def _price(self, duals: Floats) -> tuple[Prices, Floats]:
        """The prices that any non-negative duals prove, however poor, and the reduced costs.

        A solution costs at least its reduced cost, and no column can take off more than at its upper bound.
        """
        columns, charges = self._columns, duals @ self._rows
        reduced_costs = columns.costs - charges
        refunds = np.minimum(reduced_costs, 0.0)
        refunds[columns.served] = 0.0
        rebate = _ROUNDING * (duals @ abs(self._rows) @ columns.upper) - refunds @ columns.upper
        prices = reduced_costs[columns.served][self._problem.servable]
        return Prices(prices * columns.scale, float(rebate * columns.scale)), reduced_costs

    def _violated(self, values: Floats, reduced_costs: Floats) -> Work[csr_array]:
        """A round of cuts, going on from the group where the last round ended.

        An arc that is nearly paid for would be the LP's next way round a cut. Giving each a little capacity
        moves the cuts past them.
        """
        columns, arcs = self._columns, len(self._problem.graph.tails)
        widened = values.copy()
        widened[:arcs] += _CREEP * (reduced_costs[:arcs] <= _NEARLY_PAID * columns.costs[:arcs])
        wanted, found = max(_CUTS_A_ROUND, len(self._turns) // 10), []
        for capacities in (widened, values):
            count = 0
            for _ in range(0, len(self._turns), _GROUPS_AT_ONCE):
                which, before = self._turns[:_GROUPS_AT_ONCE], self._separator.effort
                self._turns = np.roll(self._turns, -_GROUPS_AT_ONCE)
                found.append(self._separator.separate(values, columns.demands, which, capacities=capacities))
                count += found[-1].shape[0]
                yield self._spend(1e-4 + 3e-9 * (self._separator.effort - before))
                if count >= wanted:
                    break
            if count:
                break
        return csr_array(vstack(found, format="csr"))

    def _add(self, rows: csr_array) -> None:
        self._model.add_rows(rows, 0.0, np.inf)
        self._rows = csr_array(vstack([self._rows, rows], format="csr"))
        self._idle = np.append(self._idle, np.zeros(rows.shape[0], np.int64))

    def _drop_idle(self, values: Floats, duals: Floats) -> None:
        self._idle = np.where((self._rows @ values > 1e-6) & (duals == 0), self._idle + 1, 0)
        old = self._idle >= _MOST_IDLE_ROUNDS
        if old.any():
            self._model.delete_rows(np.flatnonzero(old))
            self._rows, self._idle = self._rows[~old], self._idle[~old]

    def _spend(self, seconds: float) -> float:
        self._spent += seconds
        return seconds
