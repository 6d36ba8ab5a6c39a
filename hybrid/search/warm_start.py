"""What a saved result brings to a new search."""

from collections.abc import Sequence

from boconfl.heuristics.backbones.focus import Focus
from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.backbones.search import Search
from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.offices import OneOffice
from boconfl.instances.transfer import Transfer
from boconfl.results.result import Result
from boconfl.runtime.deadline import Deadline


class WarmStart:
    """If the instance was edited, all the result's backbones are priced anew, whatever the time limit."""

    def __init__(self, result: Result | None, offices: OneOffice, deadline: Deadline) -> None:
        #: Backbones for the search to start from.
        self.backbones: Sequence[Backbone] = ()
        self._front: Front | None = None
        if result is None:
            return
        instance = offices.original
        self._transfer, self._front = Transfer(result.instance, instance), result.front
        self.backbones = [offices.joined(self._transfer.backbone(old)) for old in result.front.backbones]
        if not self._transfer.same_problem:
            search = Search(offices.instance, Options(), Focus(), 0, lambda: deadline.interrupted)
            list(search.adopt(self.backbones))
            # New required customers may leave none of them a solution.
            front = search.front() if len(search.archive) else None
            self._transfer, self._front = Transfer(instance, instance), front and offices.split_front(front)
            self.backbones = front.backbones if front else ()

    def merged(self, front: Front) -> Front:
        """The search's front, made no worse than the earlier one."""
        return front if self._front is None else self._transfer.merged(front, self._front)
