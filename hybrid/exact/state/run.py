"""The state of an exact run, which is all that it takes to go on."""

from dataclasses import dataclass, field

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.exact.state.nodes import CLOSED, FREE, Intervals, Node
from boconfl.exact.state.staircase import least_loss, loss_ceiling
from boconfl.instances.backbone import ROOT_ALONE
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.offices import OneOffice
from boconfl.instances.support.arrays import Floats
from boconfl.instances.transfer import Transfer
from boconfl.models.epsilon.group_lp import suits_groups
from boconfl.results.result import Result

_MOST_STRETCHES = 64
# A tight bound fixes nearly as much in a wide stretch.
_MOST_STRETCHES_BY_GROUPS = 12
_CUSTOMERS_A_STRETCH = 8


@dataclass(eq=False)
class Run:
    """Every solution is matched by a point of `front`, or lies in an open ε-interval of one of `nodes`."""

    #: The run is on its instance with one office.
    office: OneOffice
    strategy: str
    front: Front
    nodes: list[Node]
    #: What the heuristic's LPs proved.
    bound: Bound = field(default_factory=Bound)
    #: That of the heuristic's front, if it was thinned.
    resolution: float = 0.0
    #: Whether the heuristic has had its turn.
    warm: bool = False
    #: Spent by earlier calls.
    seconds: float = 0.0
    counts: dict[str, float] = field(default_factory=dict)

    @classmethod
    def fresh(cls, original: Instance, strategy: str) -> "Run":
        """Nothing is settled, and only the empty plan is known, if that is allowed."""
        office = OneOffice(original)
        instance = office.instance
        fixings = np.where(instance.reachable[instance.facility_nodes], FREE, CLOSED).astype(np.int8)
        borders = stretch_borders(instance)
        everything = Node(fixings, Intervals(borders[:-1], borders[1:], np.zeros(len(borders) - 1)))
        front = Front.of(instance, [] if instance.required.any() else [(ROOT_ALONE, ROOT_ALONE.edges)])
        return cls(office, strategy, front, everything.within(-np.inf, np.inf))

    @property
    def instance(self) -> Instance:
        return self.office.instance

    def adopt(self, result: Result) -> None:
        """Take over the front and the bound of a result for the same problem."""
        self.improve(self.office.joined_front(Transfer(result.instance, self.office.original).front(result.front)))
        self.bound, self.resolution = self.bound.merged(result.bound), max(self.resolution, result.resolution)

    def count(self, work: dict[str, float]) -> None:
        for name, amount in work.items():
            self.counts[name] = self.counts.get(name, 0) + amount

    def improve(self, front: Front) -> None:
        self.front = Front.merged([self.front, front])


def stretch_borders(instance: Instance) -> Floats:
    """Rising amounts of lost revenue, from the least possible to the most, that cut the work into stretches.

    Each stretch has its own search tree. A narrow one fixes more facilities, and is sooner proved.
    They are narrowest where nearly everyone is served, since the front bends most there.
    """
    most = _MOST_STRETCHES_BY_GROUPS if suits_groups(instance) else _MOST_STRETCHES
    stretches = int(np.clip(len(instance.customers) // _CUSTOMERS_A_STRETCH, 1, most))
    borders = np.interp(np.linspace(0, 1, stretches + 1) ** 2, [0, 1], [least_loss(instance), loss_ceiling(instance)])
    return np.unique(np.rint(borders) if instance.ticks.revenue_unit.whole else borders)
