"""Relaxations beside the search: each proves lines under the front, and hints at a good backbone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.bounds.proof import Proof
from boconfl.bounds.weights import Weights, supporting
from boconfl.instances.backbone import Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats
from boconfl.models.relaxation.ascent import ascend
from boconfl.models.relaxation.first_facility import least_costs
from boconfl.models.relaxation.problem import Problem, problem_of
from boconfl.models.relaxation.program import Program
from boconfl.models.relaxation.separation import Rows
from boconfl.models.relaxation.window import window_at
from boconfl.models.relaxation.work import Work

#: Seconds of work after which a step returns, with or without a hint.
_STEP = 0.4
_HINTS_A_STEP = 12
#: Seconds of work for one weight's LP, in each pass. A further pass follows only an unfinished one.
_ALLOWANCES = (0.25, 1.0)
_WINDOW_ALLOWANCE = 0.3
#: So many ascents come before the first LP. More would add little to the bound.
_FIRST_ASCENTS = 8
#: The nodes that an ascent follows for all customers together, and at least for each.
_TOTAL_REACH, _LEAST_REACH = 1_000_000, 8
#: The assignments in a window, and the largest problem that the LP takes whole.
_WINDOW_ROOM = 6000
_MOST_CUSTOMERS = 3000
_MOST_ARCS = 20_000
_MOST_ASSIGNMENTS = 300_000


class Hint(NamedTuple):
    """An LP's solution, or what a solution of its dual pays for."""

    #: In cost ticks for a tick of revenue. Infinity serves everyone.
    weight: float
    #: From 0 to 1, for each facility and each edge of the instance.
    facilities: Floats
    edges: Floats


class Guide:
    """Does its work a step at a time. No decision depends on the clock."""

    def __init__(self, instance: Instance) -> None:
        #: Seconds spent so far, as judged from counts.
        self.work = 0.0
        self.finished = False
        self._instance = instance
        self._proof: Proof | None = None
        self._hints: list[Hint] = []
        self._solved = 0
        self._task = self._run()

    def step(self, points: Floats, backbone_at: Callable[[int], Backbone], stop: Callable[[], bool]) -> list[Hint]:
        """Go on until there are enough hints, a step's work is done, or `stop()` says so.

        `points` is the front so far, in money, and `backbone_at(i)` the backbone of its point `i`.
        """
        self._points, self._backbone_at, self._stop, self._hints = points, backbone_at, stop, []
        limit = self.work + _STEP
        while not (self.finished or len(self._hints) >= _HINTS_A_STEP or self.work >= limit or stop()):
            seconds = next(self._task, None)
            self.finished = seconds is None
            self.work += seconds or 0.0
        return self._hints

    def bound(self) -> Bound:
        """All that is proved so far."""
        return (self._proof.bound() if self._proof else Bound()).tightened(self._instance)

    def _run(self) -> Work[None]:
        """Ascents are cheap and prove most of the bound, so they lead. The LPs come between them."""
        problem = yield from problem_of(self._instance)
        if not problem.servable.any():
            return
        proof = self._proof = Proof(self._instance, problem)
        proof.add_least_costs((yield from least_costs(problem)))
        programs = self._relax_whole(problem, proof) if _fits(problem) else self._relax_windows(problem, proof)
        weights = Weights(proof.revenues.sum(), tolerance=2e-6, most=100)
        reach, due = max(_LEAST_REACH, _TOTAL_REACH // len(proof.revenues)), self.work + _STEP / 4
        while (weight := weights.propose(self._front(proof))) is not None:
            prices, slack = yield from ascend(problem, weight, reach=reach, log=Rows.empty(0))
            yield from proof.add_prices(prices, weight)
            weights.record(weight, prices.least(proof.revenues, weight))
            self._hint(problem, weight, problem.paid_for(slack))
            yield 1e-3 + 1e-7 * len(slack)
            if self.work > due and len(weights) >= _FIRST_ASCENTS:
                started = self.work
                yield from self._one_program(programs)
                due = self.work + 2 * (self.work - started)
        yield from programs

    def _hint(self, problem: Problem, weight: float, values: Floats) -> None:
        self._hints.append(Hint(weight, problem.facility_values(values), problem.edge_values(values)))

    def _one_program(self, programs: Work[None]) -> Work[None]:
        solved = self._solved
        for seconds in programs:
            yield seconds
            if self._solved > solved:
                return

    def _relax_whole(self, problem: Problem, proof: Proof) -> Work[None]:
        program = Program(problem, lambda: self._stop())
        yield 2e-3 + 2e-7 * len(problem.groups.costs)
        for allowance in _ALLOWANCES:
            weights, optimal = Weights(proof.revenues.sum(), tolerance=2e-5, most=20), True
            while (weight := weights.propose(self._front(proof))) is not None:
                relaxed = yield from program.solve(weight, allowance)
                yield from proof.add_prices(relaxed.prices, weight)
                weights.record(weight, relaxed.prices.least(proof.revenues, weight))
                optimal &= relaxed.optimal
                self._hint(problem, weight, relaxed.values)
                self._solved += 1
                yield 0.0
            if optimal:
                return

    def _relax_windows(self, problem: Problem, proof: Proof) -> Work[None]:
        """Free one district of a backbone of the front at a time, to cover the city about twice."""
        instance, rng = self._instance, np.random.default_rng(0)
        for turn in range(8 + 2 * len(problem.groups.costs) // _WINDOW_ROOM):
            weight, point = supporting(self._front(proof), (turn * 0.6180339887498949) % 1.0)
            backbone = self._backbone_at(point)
            centre = rng.choice(np.append(instance.facility_nodes[backbone.facilities], instance.root_index))
            window = yield from window_at(instance, problem, backbone, int(centre), _WINDOW_ROOM)
            if _fits(window.problem) and window.problem.servable.any():
                relaxed = yield from Program(window.problem, lambda: self._stop()).solve(weight, _WINDOW_ALLOWANCE)
                self._hints.append(Hint(weight, *window.spread(instance, relaxed.values)))
                self._solved += 1
            yield 1e-8 * len(instance.edge_costs)

    def _front(self, proof: Proof) -> Floats:
        """The front in ticks, without the revenue that nobody can serve."""
        ticks = self._instance.ticks
        cost, lost = self._points.T
        return np.column_stack([ticks.cost_unit.ticks(cost), ticks.revenue_unit.ticks(lost) - proof.always_lost])


def _fits(problem: Problem) -> bool:
    return (
        len(problem.revenues) <= _MOST_CUSTOMERS
        and len(problem.costs) <= _MOST_ARCS
        and len(problem.groups.costs) <= _MOST_ASSIGNMENTS
    )
