"""When a search has done enough. It counts work, not time, so a run without a time limit repeats exactly."""

from bisect import bisect_right

from boconfl.heuristics.backbones.problem import Problem

# Work is in rough nanoseconds, and these are per unit of the problem's size.
_LEAST_WORK, _MOST_WORK = 3e5, 3.2e4
# The cap stays between these: some ten seconds, and some minutes. On a large front the bound needs part of the first.
_SHORTEST_CAP, _SHORTEST_LARGE_CAP, _LONGEST_CAP = 8e9, 4.5e9, 3e10
# Under capacities even a handful of customers can be packed in more ways than a few rounds try.
_LEAST_PACKING = 1.2e8
_NEGLIGIBLE_GAIN = 1e-5


class StoppingCriterion:
    """Without a time limit: stop when doubling the work gained next to nothing, or at a cap that grows with the size.

    With one, the user has granted the time, so stop only after a long spell without any gain.
    """

    def __init__(self, problem: Problem, limited: bool) -> None:
        self._limited, size = limited, problem.size
        shortest = _SHORTEST_LARGE_CAP if problem.large else _SHORTEST_CAP
        self._least = _LEAST_WORK * size * (5 if limited else 1)
        self.most = float("inf") if limited else min(max(_MOST_WORK * size, shortest), _LONGEST_CAP)
        if problem.instance.capacitated:
            self._least, self.most = max(self._least, _LEAST_PACKING), 1.5 * self.most
        self._works: list[float] = []
        self._areas: list[float] = []

    def note(self, work: float, area: float) -> None:
        """Record the area under the front after this much work."""
        self._works.append(work)
        self._areas.append(area)

    def gain_since(self, share: float) -> float:
        """The relative gain since this share of the work was done."""
        then = self._areas[max(bisect_right(self._works, share * self._works[-1]) - 1, 0)]
        return abs(then - self._areas[-1]) / then if then else 0.0

    @property
    def exhausted(self) -> bool:
        stalled = self.gain_since(0.25) == 0 if self._limited else self.gain_since(0.5) < _NEGLIGIBLE_GAIN
        return self._works[-1] >= (min(self._least, self.most) if stalled else self.most)
