"""The search for stages: greedy building, pruning, and annealing from both and from the front's own plans."""

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from boconfl.heuristics.staging.annealing import Annealing
from boconfl.heuristics.staging.problem import Plan, Problem, Rollout
from boconfl.runtime.deadline import Deadline
from boconfl.staging.customers import CustomerChoice, is_small
from boconfl.staging.pace import Pace

_HOT = 0.05
_TRAIL = 2000

#: A part of the search. It yields whenever the progress may be shown, and returns the best roll-out that it found.
_Part = Generator[None, None, Rollout | None]


class StageSearch:
    """`best` keeps the budgets from the start. The search ends by itself soon after the deadline or Ctrl-C."""

    def __init__(self, problem: Problem, plans: Sequence[Plan], seed: int, deadline: Deadline) -> None:
        """`plans` are the front's, one within each budget."""
        self._problem, self._plans, self._deadline = problem, plans, deadline
        self._random = np.random.default_rng(seed)
        size = np.count_nonzero(problem.usable)
        self._pace = Pace((3e8 + 2e7 * size**0.5) * (5 if deadline.limited else 1), deadline)
        self.best = Rollout.overlay(problem.instance, plans[:1])
        self.revenue = problem.revenue(self.best)

    def steps(self) -> Iterator[str]:
        """Search, naming the phase after each round."""
        if not self._problem.usable.any():
            return
        overlay = Rollout.overlay(self._problem.instance, self._plans)
        for phase, part in (
            ("first plans", lambda: self._improve(overlay, 0.1)),
            ("greedy building", self._build_greedily),
            ("pruning", self._prune),
            *[("annealing", lambda: self._improve(self.best, 0.35))] * 2,
        ):
            for _ in part():
                yield phase
            if self._deadline():
                return

    def _build_greedily(self) -> Iterator[None]:
        """The front's plan for the first budget, then each stage the best around what stands."""
        instance, plans = self._problem.instance, list(self._plans[:1])
        for stage in range(1, len(self._plans)):
            start = Rollout.overlay(instance, [plans[-1], self._plans[stage]])
            found = yield from self._anneal(self._problem.around(plans[-1], stage), start, 0.1 / len(self._plans))
            plans.append(plans[-1] if found is None else found.plan(0))
        self._offer(Rollout.overlay(instance, plans))

    def _prune(self) -> Iterator[None]:
        """The front's plan for the last budget, then each stage the best inside the next."""
        instance, plans = self._problem.instance, list(self._plans[-1:])
        for stage in reversed(range(len(self._plans) - 1)):
            problem, start = self._problem.inside(plans[0], stage), Rollout.overlay(instance, plans[:1])
            found = yield from self._anneal(problem, start, 0.1 / len(self._plans))
            if found is None:
                return
            plans.insert(0, found.plan(0))
        self._offer(Rollout.overlay(instance, plans))

    def _improve(self, start: Rollout, share: float) -> Iterator[None]:
        self._offer((yield from self._anneal(self._problem, start, share)))

    def _anneal(self, problem: Problem, start: Rollout, share: float) -> _Part:
        if not problem.usable.any():
            return None
        small = is_small(problem)
        run = Annealing(problem, start, int(self._random.integers(2**62)), _TRAIL * small)
        yield from run.cool(_HOT, self._pace.rounds(0.95 * share, 100))
        yield from run.finish(self._pace.rounds(0.05 * share, 20))
        best = run.best
        if small:
            for better in CustomerChoice(problem).improvements(run.visited(), run.revenue):
                best = better or best
                yield
                if self._deadline():
                    break
        return best

    def _offer(self, rollout: Rollout | None) -> None:
        if rollout is not None and (revenue := self._problem.revenue(rollout)) > self.revenue:
            self.best, self.revenue = rollout, revenue
