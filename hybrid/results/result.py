"""What a solver returns."""

import operator
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, overload

import numpy as np
from numpy.typing import ArrayLike

from boconfl.bounds.bound import Bound
from boconfl.instances.checking.checker import check
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.solution import Solution
from boconfl.instances.support.arrays import Bools, Floats
from boconfl.instances.support.errors import InputError
from boconfl.results import choosing, filling

if TYPE_CHECKING:
    import pandas as pd


class NoSuchPoint(InputError, IndexError):
    """An index past the ends of the front."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A front, what is proved about it, and how it was found."""

    instance: Instance
    front: Front
    #: "hybrid", "classic", "exact" or "sweep".
    method: str
    #: The solver's arguments, the seed among them, as JSON values.
    settings: Mapping[str, Any]
    seconds: float
    #: Why the solver stopped: "finished", "time limit", "interrupted" or "solver error".
    status: str
    bound: Bound = field(default_factory=Bound)
    #: True only when the front is proved to be the whole exact front.
    complete: bool = False
    #: For each point: proved to be on the exact front, with none missing between it and the next cheaper one.
    proved: Bools | None = None
    #: When positive, the front was thinned to about one point for this much revenue.
    resolution: float = 0.0
    #: Rows of seconds and the hypervolume then, up to the final front's worst cost and worst lost revenue.
    history: Floats = field(default_factory=lambda: np.empty((0, 2)))
    #: Counts of the solver's work, such as the moves that paid.
    statistics: Mapping[str, float] = field(default_factory=dict)

    @property
    def points(self) -> Floats:
        """Read-only rows of cost and lost revenue: cost strictly rising, lost revenue strictly falling."""
        points = self.front.points.view()
        points.flags.writeable = False
        return points

    def __len__(self) -> int:
        return len(self.front)

    @cached_property
    def gap(self) -> float:
        """One less the front's hypervolume over that of the proved bound; 0 when complete."""
        return 0.0 if self.complete else float(self.bound.gap(self.points))

    @overload
    def least_cost(self, lost: float) -> float: ...
    @overload
    def least_cost(self, lost: ArrayLike) -> Floats: ...
    def least_cost(self, lost: ArrayLike) -> float | Floats:
        """Proved: no solution that loses at most `lost` is cheaper. Takes a number or an array.

        It is 0 where nothing is proved, and infinite where it is proved that no solution loses so little.
        """
        amounts = np.asarray(lost, np.float64)
        if np.isnan(amounts).any():
            raise InputError("the lost revenue must be a number, not nan")
        bound = Bound(steps=self._exact_steps()) if self.complete else self.bound
        # 0.7 + 0.1 falls just short of 0.8, and must not be told the cost of the next point.
        least = bound.least_cost(amounts.ravel() * (1 + 2**-51)).reshape(amounts.shape)
        return least if least.ndim else float(least)

    def _exact_steps(self) -> Floats:
        """Each point's cost holds until just before the loss of the point before it."""
        losses = np.append(np.inf, np.nextafter(self.points[:, 1], -np.inf))
        return np.column_stack([np.append(self.points[:, 0], np.inf), losses])

    def solution(self, i: int) -> Solution:
        """The plan at point `i`, re-priced from the instance. Negative indices count from the dear end."""
        if not -len(self) <= operator.index(i) < len(self):
            raise NoSuchPoint(f"there is no point {i}: the front's points are 0 to {len(self) - 1}")
        return self._checked(self.front.solution(self.instance, i))

    def within_budget(self, budget: float) -> Solution:
        """The plan that serves the most revenue for at most `budget`.

        On a thinned front it may lie between the kept points.
        """
        i = choosing.within_budget(self.points, budget)
        if self.resolution > 0 and i + 1 < len(self):
            return self._checked(filling.within_budget(self.instance, self.front, i, budget))
        return self.solution(i)

    def covering(self, share: float) -> Solution:
        """The cheapest plan that serves at least this share, from 0 to 1, of all customers' revenue.

        On a thinned front it may lie between the kept points.
        """
        i = choosing.covering(self.points, self.instance.total_revenue, share)
        if self.resolution > 0 and i > 0:
            lost = choosing.allowed_loss(self.instance.total_revenue, share)
            return self._checked(filling.within_loss(self.instance, self.front, i, lost))
        return self.solution(i)

    def most_profitable(self) -> Solution:
        """The plan with the most revenue less cost."""
        return self.solution(choosing.most_profitable(self.points))

    def knee(self) -> Solution:
        """The plan furthest below the line between the front's ends, past which more money buys less."""
        return self.solution(choosing.knee(self.points))

    def _checked(self, plan: Solution) -> Solution:
        check(self.instance, plan)
        return plan

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each point, with the columns of `front.csv`."""
        from boconfl.facade import to_dataframe

        return to_dataframe(self)

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write `front.csv`, the data that `boconfl.load` reads, and `report.html`: all of them or none."""
        from boconfl.facade import save

        save(self, folder, report=report)

    def __repr__(self) -> str:
        (cheapest, most), (dearest, least) = self.points[[0, -1]].tolist()
        return (
            f"<Result of {self.method} on {self.instance.name!r}: {len(self):,} points, "
            f"cost {cheapest:,.12g} to {dearest:,.12g}, lost revenue {most:,.12g} to {least:,.12g}, "
            f"{'complete' if self.complete else f'gap {self.gap:.2%}'}, {self.status}, {self.seconds:.3g} s>"
        )

    def _repr_html_(self) -> str:
        from boconfl.facade import result_html

        return result_html(self)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solver. `result` holds its work so far."""

    _latest: ClassVar[Result | None] = None

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = Interrupted._latest = result

    def __str__(self) -> str:
        return f"stopped with {len(self.result):,} points; boconfl.partial_result() returns them"


def partial_result() -> Result:
    """The work of the solver that Ctrl-C stopped last, for a notebook, where nothing caught it."""
    if Interrupted._latest is None:
        raise LookupError("no solver has been interrupted in this process")
    return Interrupted._latest
