"""The relaxation beside the search: it proves lines under the front, and hints at good backbones."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.bounds.lines import LagrangianBound
from boconfl.bounds.weights import slopes_along
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats
from boconfl.models.relaxation.first_facility import least_costs
from boconfl.models.relaxation.problem import problem_of
from boconfl.models.relaxation.solver import Relaxation
from boconfl.models.relaxation.work import Work, finished

#: Seconds of work after which a step returns, if it has not this many hints sooner.
_STEP = 0.1
_HINTS = 8
#: In the first whole sweep: the weights, and the gradient steps at each.
_WEIGHTS, _STEPS = 4, 40
_MOST_WEIGHTS, _MOST_STEPS = 40, 300
#: The work ends with a sweep that adds less than this share to the area under the bound.
_NEGLIGIBLE = 1e-4
#: For each arc and assignment: the seconds of work that the first ascent gets even when the time is up.
_LEAST_WORK = 2e-7
_GOLDEN = (math.sqrt(5) - 1) / 2


class Hint(NamedTuple):
    """What a dual solution pays for in full. By complementary slackness, that holds a good backbone."""

    #: In cost ticks for a tick of revenue. Infinity serves everyone.
    weight: float
    facilities: Bools
    edges: Bools


class Guide:
    """Does its work a step at a time. No decision depends on the clock."""

    def __init__(self, instance: Instance) -> None:
        #: Seconds spent so far, as judged from counts.
        self.work = 0.0
        #: The sweeps that are over. The first has ascents alone, and the second only two weights.
        self.sweeps = 0
        self.finished = False
        self._instance = instance
        self._lines: LagrangianBound | None = None
        self._weight = 0.0
        self._hints: list[Hint] = []
        self._task = self._run()

    def step(
        self,
        points: Floats,
        stop: Callable[[], bool],
        focus: Sequence[float] = (),
        explore: bool = False,
        seconds: float = 0.0,
    ) -> list[Hint]:
        """Go on until a step's work is done, or that of `seconds` if that is more, or until `stop()` says so.

        `points` is the front so far, in money. The work goes to the weights of `focus`, in ticks, if there are any.
        Otherwise, for as long as `explore` is given, it goes to quick hints all along the front.
        """
        self._points, self._focus, self._hints = points, sorted(set(focus), reverse=True), []
        self._exploring, limit = explore and not focus, self.work + max(_STEP, seconds)
        while not (self.finished or self.work >= limit or len(self._hints) >= _HINTS or stop()):
            done = next(self._task, None)
            self.finished = done is None
            self.work += done or 0.0
        return self._hints

    def bound(self, points: Floats, seconds: float = 0.0) -> Bound:
        """All that is proved so far. If that is nothing yet, the ascents first get a moment and `seconds` more."""
        if not self.has_lines:
            while self._lines is None and not self.finished:
                self.step(points, lambda: self._lines is not None)
            size = len(self._instance.edge_costs) + len(self._instance.assignment_costs)
            limit = self.work + seconds + 0.005 + _LEAST_WORK * size
            while not (self.finished or self.sweeps or self.work >= limit):
                self.step(points, lambda: bool(self.sweeps) or self.work >= limit)
        if self._lines is None:
            return Bound().tightened(self._instance)
        if not self.has_lines:
            finished(self._prove(self._weight))
        return self._lines.bound.tightened(self._instance)

    @property
    def has_lines(self) -> bool:
        """Whether the first ascent is over."""
        return self._lines is not None and len(self._lines.bound.lines) > 0

    def _run(self) -> Work[None]:
        problem = yield from problem_of(self._instance)
        if not len(problem.revenues):
            return
        self._relaxation, self._lines = Relaxation(problem), LagrangianBound(self._instance, problem)
        self._lines.add_steps(least_costs(problem))
        yield 1e-3 + 1e-7 * len(problem.costs) + 1e-8 * len(problem.groups.costs)
        # Most of the gap lies near the cheap end's slope, but the tree that serves everyone is the most useful hint.
        first = self._focus[:1] or ([] if self._exploring else self._weights(np.array([0.88, 0.75]))[:0:-1])
        tried = dict.fromkeys([*first, *self._weights(np.empty(0))])
        for weight in tried:
            yield from self._ascend(weight)
        for share in np.sqrt(_GOLDEN * np.arange(1, _MOST_WEIGHTS) % 1):
            if self._exploring and (weight := self._weights(np.array([share]))[-1]) not in tried:
                tried[weight] = None
                yield from self._ascend(weight)
        self.sweeps = 1
        if not self._focus:
            yield from self._sweep(np.array([0.5, 0.88]), _STEPS, rounds=1, first=1)
        for number in itertools.count():
            # Each sweep takes about twice as long as the last.
            count, steps = min(int(_WEIGHTS * 1.5**number), _MOST_WEIGHTS), min(int(_STEPS * 1.5**number), _MOST_STEPS)
            shares = np.sqrt((np.arange(count) + (0.45 + _GOLDEN * number) % 1) / count)
            self.sweeps, before = number + 2, self._lines.bound
            yield from self._sweep(shares, steps, rounds=1 + number // 2)
            gain = self._area(self._lines.bound) - self._area(before)
            if number > 1 and gain <= _NEGLIGIBLE * (0.1 if self._focus else 1) * self._area(before):
                return

    def _sweep(self, shares: Floats, steps: int, rounds: int, first: int = 0) -> Work[None]:
        """Down the weights, since a dual solution loses little when its prices are cut."""
        for place in itertools.count(first):
            # The front moves meanwhile, and its slopes with it.
            weights = self._focus or self._weights(shares)
            if place >= len(weights):
                break
            weight = weights[place]
            if weight > 1.05 * self._weight:
                yield from self._ascend(weight)
            elif weight != self._weight:
                self._weight = weight
                yield from self._relaxation.improve(weight, 0)
            for _ in range(rounds):
                yield from self._relaxation.improve(weight, steps)
                yield from self._prove(weight)
            yield from self._hint(weight)

    def _ascend(self, weight: float) -> Work[None]:
        self._weight = weight
        yield from self._relaxation.ascend(weight)
        yield from self._prove(weight)
        yield from self._hint(weight)

    def _prove(self, weight: float) -> Work[None]:
        assert self._lines is not None
        yield from self._lines.add_lines((yield from self._relaxation.certify()), weight)

    def _hint(self, weight: float) -> Work[None]:
        self._hints.append(Hint(weight, *self._relaxation.saturated()))
        yield 2e-4 + 5e-8 * len(self._relaxation.slack)

    def _weights(self, shares: Floats) -> list[float]:
        """The weight that serves everyone, and the front's slopes at these shares, scaled down as the bound is."""
        assert self._lines is not None
        ticks, cost = self._instance.ticks, self._points[:, 0].sum()
        scale = min(max(self._area(self._lines.bound) / cost, 0.96), 1.0) if cost else 1.0
        front = np.column_stack(
            [ticks.cost_unit.ticks(self._points[:, 0]), ticks.revenue_unit.ticks(self._points[:, 1])]
        )
        slopes = slopes_along(front, np.append(0.0, shares))
        # If not everyone fits, no price is high enough.
        crowded = self._instance.capacitated and front[-1, 1] > self._lines.always_lost
        top = 2 * float(slopes[0]) if crowded and len(slopes) else math.inf
        return sorted({top, *(scale * slopes[1:]).tolist()}, reverse=True)

    def _area(self, bound: Bound) -> float:
        return float(bound.least_cost(self._points[:, 1]).sum())
