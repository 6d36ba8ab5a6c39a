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

    def grant(self, share: float) -> float:
        """This share of the whole, as work to do in one go."""
        return min(share * self._work, self._take(share) * _WORK_PER_SECOND)

    def _take(self, share: float) -> float:
        """The seconds that are due to this share."""
        left, self._left = self._left, self._left - share
        return self._deadline.remaining * share / max(left, share)

    def rounds(self, share: float, count: int) -> Iterator[tuple[float, float]]:
        """About `count` rounds in this share of the whole: how far on each is, from 0 to 1, and its work."""
        deadline, work = self._deadline, share * self._work
        began, seconds = deadline.elapsed, self._take(share)
        step, spent = min(min(work, seconds * _WORK_PER_SECOND) / count, _LONGEST_ROUND), 0.0
        while seconds > 0 and not deadline() and (done := max(spent / work, (deadline.elapsed - began) / seconds)) < 1:
            yield done, step
            spent += step
