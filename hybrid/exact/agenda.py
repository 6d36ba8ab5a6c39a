"""Which branches to explore next."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from boconfl.exact.doubt import Branch
from boconfl.exact.run import Run, stretch_borders
from boconfl.exact.scope import Scope
from boconfl.exact.spell import Outcome


class Lot(NamedTuple):
    """Branches of one stretch that are worked on together."""

    stretch: int
    branches: list[Branch]


class Agenda:
    """Hands out the run's branches, from both ends of the front inwards, a stretch at a time.

    The end whose latest stretches have taken less time goes next. So the easy stretches are proved first, and a
    run that is cut short has whole stretches to show. A branch stays in the run until its outcome is in.
    """

    def __init__(self, run: Run, scope: Scope) -> None:
        self._run, self._scope = run, scope
        self._borders = stretch_borders(run.instance)
        self._lent: set[int] = set()
        self._seconds: defaultdict[int, float] = defaultdict(float)

    @property
    def finished(self) -> bool:
        """Whether nothing in scope is in doubt."""
        window = self._window()
        return not any(branch.within(*window) for branch in self._run.branches)

    def lend(self, wanted: int) -> list[Lot]:
        """At most this many lots, of branches in scope that nobody is working on."""
        waiting = self._waiting()
        lots: list[Lot] = []
        while waiting and len(lots) < wanted:
            stretch = min(max(waiting), min(waiting), key=self._effort_around)
            lots.append(Lot(stretch, waiting.pop(stretch)))
        while lots and len(lots) < wanted:
            lots.sort(key=lambda lot: len(lot.branches))
            stretch, branches = lots[-1]
            if len(branches) == 1:
                break
            lots[-1:] = Lot(stretch, branches[::2]), Lot(stretch, branches[1::2])
        self._lent.update(id(branch) for lot in lots for branch in lot.branches)
        return lots

    def settle(self, lot: Lot, outcome: Outcome) -> None:
        """Put what is left of a lot in its place."""
        run, returned = self._run, {id(branch) for branch in lot.branches}
        run.improve(outcome.front)
        run.branches = [branch for branch in run.branches if id(branch) not in returned] + outcome.branches
        run.count(outcome.counts)
        self._lent -= returned
        self._seconds[lot.stretch] += outcome.seconds

    def share_settled(self) -> float:
        """How much of the lost revenue in scope is no longer in doubt, from 0 to 1."""
        start, end = np.clip(self._window(), self._borders[0], self._borders[-1])
        doubts = [branch.doubt.within(start, end) for branch in self._run.branches]
        starts = np.sort(np.concatenate([[], *(doubt.starts for doubt in doubts)]))
        ends = np.sort(np.concatenate([[], *(doubt.ends for doubt in doubts)]))
        settled = np.maximum(np.append(starts, end) - np.append(start, ends), 0).sum()
        return float(settled / (end - start)) if end > start else 1.0

    def _effort_around(self, stretch: int) -> float:
        return sum(self._seconds.get(stretch + step, 0.0) for step in (-1, 0, 1))

    def _window(self) -> tuple[float, float]:
        return self._scope.window(self._run.instance, self._run.front)

    def _waiting(self) -> dict[int, list[Branch]]:
        """The free branches in scope, by stretch. Those that straddle a border are cut there first."""
        start, end = self._window()
        cuts = np.unique(np.concatenate([self._borders, [-np.inf, start, end, np.inf]]))
        waiting: dict[int, list[Branch]] = defaultdict(list)
        branches = []
        for branch in self._run.branches:
            if id(branch) in self._lent:
                branches.append(branch)
                continue
            for part in branch.cut_at(cuts):
                branches.append(part)
                if start <= part.doubt.starts[0] < end:
                    waiting[int(np.searchsorted(self._borders, part.doubt.starts[0], side="right"))].append(part)
        self._run.branches = branches
        return waiting
