"""Lagrangian cuts without an LP: the volume algorithm (Barahona and Anbil) on a multiplier for each customer.

It nears the LP's bound in a small part of the time, but sees the tree only through dual ascent.
"""

from typing import NamedTuple

import numpy as np

from boconfl.exact.state.nodes import CLOSED, OPEN, Fixings
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs
from boconfl.instances.support.compiled import inner, kernel
from boconfl.models.epsilon.lagrangian import ROUNDING, LagrangianCut
from boconfl.models.relaxation.ascent import SteinerAscent

_STEPS, _FIRST_STEPS = 200, 1500
# Steps aim this far over the target, and end this far over it: a higher cut settles the neighbours too.
_AIM, _ENOUGH = 1.02, 1.005
# The share of the latest subgradient in the mean.
_LATEST = 0.1
# Steps get shorter after this many that gain nothing.
_FAILURES = 4
# Facilities that the last multipliers opened this far get their dual values before the others.
_LIKELY = 0.3


class Multipliers(NamedTuple):
    """One for each customer, and last the weight of revenue; and how far they open each facility."""

    values: Floats
    opened: Floats


class _Problem(NamedTuple):
    starts: Longs
    customers: Ints
    costs: Floats
    revenues: Floats
    required: Bools
    #: Each facility's opening cost and dual value.
    fixed: Floats
    fixings: Fixings
    usable: Longs
    epsilon: float


class _State(NamedTuple):
    #: The best multipliers so far, and those on trial. The last entry is the weight of revenue.
    best: Floats
    trial: Floats
    #: At the trial multipliers: one less the number of facilities that serve each customer, and which are open.
    unserved: Floats
    opened: Floats
    #: Running means of those two.
    mean_unserved: Floats
    mean_opened: Floats
    direction: Floats


class Volume:
    """Finds a high Lagrangian cut at one ε of a node. It holds at any multipliers."""

    def __init__(self, instance: Instance, ascent: SteinerAscent) -> None:
        self._instance, self._ascent = instance, ascent

    def cut(
        self, fixings: Fixings, epsilon: float, target: float, start: Multipliers | None
    ) -> tuple[LagrangianCut, Multipliers]:
        """A cut that tries to pass the cost `target` at `epsilon`, and the multipliers that prove it."""
        instance, ticks = self._instance, self._instance.ticks
        steps = _FIRST_STEPS if start is None else _STEPS
        if start is None:
            weight = target / max(ticks.total_revenue - epsilon, ticks.total_revenue / len(ticks.revenues), 1e-9)
            start = Multipliers(weight * np.append(ticks.revenues, 1), np.zeros(len(fixings)))
        usable = fixings != CLOSED
        fixed = ticks.opening_costs + self._ascent.values(fixings == OPEN, usable & (start.opened > _LIKELY), usable)
        links = instance.assignment_starts, instance.assignment_customers, ticks.assignment_costs
        problem = _Problem(*links, ticks.revenues, instance.required, fixed, fixings, np.flatnonzero(usable), epsilon)
        trial, unserved, mean_unserved, direction = np.zeros((4, len(start.values)))
        opened, mean_opened, slopes = np.zeros((3, len(fixings)))
        state = _State(start.values.copy(), trial, unserved, opened, mean_unserved, mean_opened, direction)
        _climb(problem, state, target, steps)
        _slopes(problem, state.best, slopes)
        weight = float(state.best[-1])
        value = np.minimum(state.best[:-1], np.where(instance.required, np.inf, weight * ticks.revenues)).sum()
        value -= ROUNDING * (value + weight * epsilon)
        return LagrangianCut(weight, float(value), slopes), Multipliers(state.best, mean_opened)


@kernel
def _climb(problem: _Problem, state: _State, target: float, steps: int) -> None:
    """Step from the best multipliers along the mean subgradient, until the bound is well past `target`."""
    for j in range(len(state.best)):
        state.trial[j] = state.best[j]
    best = _evaluate(problem, state)
    _blend(problem, state, 1.0)
    pace, failures = 0.3, 0
    for _ in range(steps):
        if best > _ENOUGH * target:
            break
        _step(problem, state, pace * (_AIM * target - best))
        bound = _evaluate(problem, state)
        _blend(problem, state, _LATEST)
        if bound > best:
            best, pace, failures = bound, min(1.2 * pace, 2.0), 0
            for j in range(len(state.best)):
                state.best[j] = state.trial[j]
        else:
            failures += 1
            if failures == _FAILURES:
                pace, failures = 0.6 * pace, 0


@inner
def _step(problem: _Problem, state: _State, rise: float) -> None:
    """Set the trial multipliers. An optional customer's is held to its weighted revenue, and then moves with it."""
    revenues, weight = problem.revenues, state.best[-1]
    excess, inertia, norm, mean = -problem.epsilon, 0.0, 1e-9, 0.0
    for j in range(len(revenues)):
        mean += revenues[j] / len(revenues)
        if state.mean_unserved[j] > 0 and state.best[j] >= weight * revenues[j] and not problem.required[j]:
            excess += revenues[j] * state.mean_unserved[j]
            inertia += revenues[j] ** 2
            state.direction[j] = np.inf
        else:
            norm += state.mean_unserved[j] ** 2
            state.direction[j] = state.mean_unserved[j]
    turn = excess / max(inertia, mean * (problem.epsilon + mean), 1e-300)
    length = rise / (norm + excess * turn)
    weight = state.trial[-1] = min(max(weight + length * turn, weight / 2), weight * 2)
    for j in range(len(revenues)):
        most = np.inf if problem.required[j] else weight * revenues[j]
        state.trial[j] = min(max(state.best[j] + length * state.direction[j], 0.0), most)


@inner
def _evaluate(problem: _Problem, state: _State) -> float:
    """The bound at the trial multipliers, in O(links of usable facilities)."""
    multipliers = state.trial
    bound = -multipliers[-1] * problem.epsilon
    for j in range(len(problem.revenues)):
        bound += multipliers[j]
        state.unserved[j] = 1.0
    for facility in problem.usable:
        slope = problem.fixed[facility] - _gain(problem, multipliers, facility)
        state.opened[facility] = slope < 0 or problem.fixings[facility] == OPEN
        if state.opened[facility]:
            bound += slope
            for link in range(problem.starts[facility], problem.starts[facility + 1]):
                state.unserved[problem.customers[link]] -= problem.costs[link] < multipliers[problem.customers[link]]
    return float(bound)


@inner
def _blend(problem: _Problem, state: _State, share: float) -> None:
    for j in range(len(problem.revenues)):
        state.mean_unserved[j] += share * (state.unserved[j] - state.mean_unserved[j])
    for facility in problem.usable:
        state.mean_opened[facility] += share * (state.opened[facility] - state.mean_opened[facility])


@inner
def _gain(problem: _Problem, multipliers: Floats, facility: int) -> float:
    gain = 0.0
    # Unsigned positions spare Numba's test for negative ones, in the loop that takes most of the time.
    for link in range(np.uint64(problem.starts[facility]), np.uint64(problem.starts[facility + 1])):
        gain += max(multipliers[np.uint32(problem.customers[link])] - problem.costs[link], 0.0)
    return gain


@kernel
def _slopes(problem: _Problem, multipliers: Floats, slopes: Floats) -> None:
    """For the closed facilities too, so that the cut holds in every node."""
    for facility in range(len(slopes)):
        gain = _gain(problem, multipliers, facility)
        slopes[facility] = problem.fixed[facility] * (1 - ROUNDING) - gain * (1 + ROUNDING)
