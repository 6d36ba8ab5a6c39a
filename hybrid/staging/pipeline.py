"""The search for stages: greedy building and pruning, then annealing runs, after alignment or in a tournament."""

import math
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from boconfl.heuristics.staging.alignment import Alignment
from boconfl.heuristics.staging.annealing import Annealing
from boconfl.heuristics.staging.problem import Plan, Rollout, StagingProblem
from boconfl.runtime.deadline import Deadline
from boconfl.staging.customers import CustomerChoice, is_small
from boconfl.staging.pace import Pace

#: The ranges of first temperatures: to find a layout, to vary one, to mend its details, and to keep an aligned one.
_HOT, _WARM, _MILD, _COOL = (0.035, 0.07), (0.02, 0.05), (0.015, 0.025), (0.012, 0.018)
#: The shares of the work for each of the two simple methods, and for the winner's last run.
_SIMPLE_SHARE, _LAST_SHARE = 0.05, 0.1
_MOST_ENTRANTS = 64
_TRAIL = 2000
#: Alignment pays with more facilities than this in the last plan. One takes this work for each unit of size and stage.
_MANY_FACILITIES, _ALIGNMENT_WORK = 64, 3.5e3

#: A part of the search. It names its phase after each round, and returns the best roll-out that it found.
_Part = Generator[str, None, Rollout | None]


class StageSearch:
    """`best` keeps the budgets from the start. The search ends by itself soon after the deadline or Ctrl-C."""

    def __init__(self, problem: StagingProblem, plans: Sequence[Plan], seed: int, deadline: Deadline) -> None:
        """`plans` are the front's, one within each budget."""
        self._problem, self._plans, self._deadline = problem, plans, deadline
        self._random = np.random.default_rng(seed)
        self._size = np.count_nonzero(problem.usable) + len(problem.edge_costs)
        self._pace = Pace(1.2e7 * self._size**0.5 * (10 if deadline.limited else 1), deadline)
        self._choice = CustomerChoice(problem) if is_small(problem) else None
        self.best = Rollout.overlay(problem.instance, plans[:1])
        self.revenue = problem.revenue(self.best)

    def steps(self) -> Iterator[str]:
        """Search, naming the phase after each round."""
        overlay = Rollout.overlay(self._problem.instance, self._plans)
        starts = [overlay]
        # With less time than this, setting up a run for each stage would take most of it.
        if not self._deadline.limited or self._pace.expected_work > 1e3 * self._size * len(self._plans):
            for method in (self._build_greedily, self._prune):
                if rollout := (yield from method()):
                    starts += [overlay, rollout]
                    self._offer(rollout)
                if self._deadline():
                    return
        if count := self._alignments():
            yield from self._align(count)
        else:
            yield from self._tournament(starts)
        if not self._deadline():
            yield from self._improve(self.best, _MILD, _LAST_SHARE)

    def _build_greedily(self) -> _Part:
        """The front's plan for the first budget, then each stage the best around what stands."""
        instance, plans = self._problem.instance, list(self._plans[:1])
        for stage in range(1, len(self._plans)):
            start = Rollout.overlay(instance, [plans[-1], self._plans[stage]])
            found = yield from self._one_stage("greedy building", self._problem.around(plans[-1], stage), start)
            plans.append(plans[-1] if found is None else found.plan(0))
        return Rollout.overlay(instance, plans)

    def _prune(self) -> _Part:
        """The front's plan for the last budget, then each stage the best inside the next."""
        instance, plans = self._problem.instance, list(self._plans[-1:])
        for stage in reversed(range(len(self._plans) - 1)):
            start = Rollout.overlay(instance, plans[:1])
            found = yield from self._one_stage("pruning", self._problem.inside(plans[0], stage), start)
            if found is None or self._deadline():
                return None
            plans.insert(0, found.plan(0))
        return Rollout.overlay(instance, plans)

    def _one_stage(self, phase: str, problem: StagingProblem, start: Rollout) -> _Part:
        run = Annealing(problem, start, self._seed(), _TRAIL * is_small(problem))
        yield from self._anneal(phase, run, _WARM, _SIMPLE_SHARE / (len(self._plans) - 1))
        return (
            yield from self._choose(phase, run, CustomerChoice(problem) if is_small(problem) else None, run.revenue)
        )

    def _alignments(self) -> int:
        """How many there is time for, where they apply."""
        instance, later = self._problem.instance, len(self._plans) - 1
        facilities = len(np.unique(instance.assignment_facilities[self._plans[-1].assignments]))
        if instance.capacitated or not later or facilities <= _MANY_FACILITIES:
            return 0
        return min(round(self._pace.expected_work / (_ALIGNMENT_WORK * self._size * later)), _MOST_ENTRANTS)

    def _align(self, count: int) -> Iterator[str]:
        """Align and anneal in equal parts: at first from the front's plans, and then from the best so far."""
        alignment = Alignment(self._problem, self._plans, self._deadline)
        share = (1 - 2 * _SIMPLE_SHARE - _LAST_SHARE) / count / 2
        for attempt in range(count):
            afresh = 2 * attempt < count
            plans = list(self._plans) if afresh else [self.best.plan(stage) for stage in range(len(self._plans))]
            for _ in alignment.align(plans, self._pace.grant(share), self._random):
                yield "aligning"
            if self._deadline():
                return
            yield from self._improve(Rollout.overlay(self._problem.instance, plans), _COOL, share)

    def _tournament(self, starts: list[Rollout]) -> Iterator[str]:
        """Successive halving: the better half goes on, to runs twice as long.

        Where the early stages lie is settled while a run is hot, and many short runs find that sooner than a long one.
        """
        runs = self._pace.expected_work / (1e7 + 1.2e4 * self._size)
        levels = 1 + int(math.log2(min(max(runs, 1), _MOST_ENTRANTS)))
        entrants = [starts[i % len(starts)] for i in range(2 ** (levels - 1))]
        levels = max(levels - 1, 1)
        for level in range(levels):
            share, found = (1 - 2 * _SIMPLE_SHARE - _LAST_SHARE) / levels / len(entrants), []
            for start in entrants:
                rollout = yield from self._improve(start, _WARM if level else _HOT, share)
                found.append(rollout or self.best)
                if self._deadline():
                    return
            entrants = sorted(found, key=self._problem.revenue, reverse=True)[: len(entrants) // 2]

    def _improve(self, start: Rollout, heats: tuple[float, float], share: float) -> _Part:
        run = Annealing(self._problem, start, self._seed(), _TRAIL if self._choice else 0)
        yield from self._anneal("annealing", run, heats, share)
        self._offer(run.best)
        self._offer(best := (yield from self._choose("annealing", run, self._choice, self.revenue)))
        return best

    def _anneal(self, phase: str, run: Annealing, heats: tuple[float, float], share: float) -> Iterator[str]:
        if not run.movable:
            return
        # A run that is too short to freeze again must not melt its start.
        length = share * self._pace.expected_work / (4e3 * self._size)
        for _ in run.cool(self._random.uniform(*heats) * min(length, 1) ** 0.5, self._pace.rounds(0.95 * share, 40)):
            yield phase
        for _ in run.finish(self._pace.rounds(0.05 * share, 15)):
            yield phase

    def _choose(self, phase: str, run: Annealing, choice: CustomerChoice | None, record: float) -> _Part:
        """The run's best, or a better choice of customers.

        A `choice` picks them all, on any backbone visited that can beat the record. Without one, the core is picked.
        """
        best, core = run.best, run.core
        if choice:
            found = choice.improvements(run.visited(), record)
        elif core and core.problem.usable.any() and not self._deadline():
            wanted = run.revenue - core.problem.revenue(core.settled)
            states = int(np.clip(run.work / 2e5, 200, 5000))
            choices = CustomerChoice(core.problem, states).improvements(core.backbone, wanted)
            found = (chosen and core.completed(chosen) for chosen in choices)
        else:
            return best
        for better in found:
            best = better or best
            yield phase
            if self._deadline():
                break
        return best

    def _seed(self) -> int:
        return int(self._random.integers(2**62))

    def _offer(self, rollout: Rollout | None) -> None:
        if rollout is not None and (revenue := self._problem.revenue(rollout)) > self.revenue:
            self.best, self.revenue = rollout, revenue
