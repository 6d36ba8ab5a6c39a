"""Sharing out a search's work, and its time if that is limited."""

from collections.abc import Iterator

from boconfl.runtime.deadline import Deadline

#: The kernels' work in a second, roughly, and the most between two looks at the clock.
_WORK_PER_SECOND, _LONGEST_ROUND = 4e8, 5e7


class Pace:
    """Without a time limit the rounds depend on work alone, so that a seed gives one result."""

    def __init__(self, work: float, deadline: Deadline) -> None:
        self._work, self._deadline, self._left = work, deadline, 1.0

    @property
    def expected_work(self) -> float:
        """All the work that there is likely to be time for."""
        return min(self._work, max(self._deadline.remaining, 0.0) * _WORK_PER_SECOND)

    def rounds(self, share: float, count: int) -> Iterator[tuple[float, float]]:
        """About `count` rounds in this share of the whole: how far on each is, from 0 to 1, and its work."""
        deadline, work = self._deadline, share * self._work
        began, seconds = deadline.elapsed, deadline.remaining * share / max(self._left, share)
        self._left -= share
        step, spent = min(min(work, seconds * _WORK_PER_SECOND) / count, _LONGEST_ROUND), 0.0
        while seconds > 0 and not deadline() and (done := max(spent / work, (deadline.elapsed - began) / seconds)) < 1:
            yield done, step
            spent += step
