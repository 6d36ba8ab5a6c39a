"""The settings of the published method, and of the ideas that it left open."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from boconfl.heuristics.classic.aggregations import AGGREGATIONS, Aggregation
from boconfl.heuristics.classic.schedules import SCHEDULES, Schedule
from boconfl.heuristics.classic.starts import STARTS, Start
from boconfl.instances.support.errors import InputError

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class ClassicOptions:
    """The defaults are the published method. A part is given by its name, or as a function."""

    delta: float = 0.01
    improvement: str = "next"
    phase2: bool = True
    aggregation: str | Aggregation = "sum"
    p: float = 2.0
    weights: str | Schedule = "sweep"
    period: int = 40
    start: str | Start = "greedy"
    shaking: bool = False
    sparse_first: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.delta <= 1:
            raise InputError(f"delta must be over 0 and at most 1, not {self.delta}")
        if not 0 < self.p < math.inf:
            raise InputError(f"p must be a positive number, not {self.p}")
        if self.period < 2 or self.period != int(self.period):
            raise InputError(f"period must be a whole number of steps, 2 or more, not {self.period}")
        if self.improvement not in ("next", "best"):
            raise InputError(f"improvement must be next or best, not {self.improvement!r}")
        self.parts()

    def parts(self) -> tuple[Aggregation | None, Schedule, Start]:
        return (
            _part("aggregation", self.aggregation, AGGREGATIONS),
            _part("weights", self.weights, SCHEDULES),
            _part("start", self.start, STARTS),
        )


def _part(option: str, given: str | _Part, known: Mapping[str, _Part]) -> _Part:
    if not isinstance(given, str) and callable(given):
        return given
    if not isinstance(given, str) or given not in known:
        raise InputError(f"{option} must be a function or one of {', '.join(known)}, not {given!r}")
    return known[given]
