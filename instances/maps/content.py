"""What a reader finds in a map, whatever its format."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.errors import InputWarning

OSM_CREDIT = "Map data © OpenStreetMap contributors, ODbL 1.0 (openstreetmap.org/copyright)"
MAYBE_OSM_CREDIT = "The map names no source. If it is OpenStreetMap: © OpenStreetMap contributors, ODbL 1.0"
MOST_POINTS = 30_000_000


@dataclass(frozen=True, eq=False)
class Lines:
    """Streets, stored end to end: line `i` has the points from `starts[i]` up to `starts[i + 1]`."""

    points: Floats
    starts: Longs
    #: Says where line `i` stands in its file.
    where: Callable[[int], str]
    #: The map's own id of each point, or "".
    names: Sequence[str] | None = None
    #: For each line, what its whole trench costs and what a metre costs, with NaN where it does not say.
    costs: Floats | None = None
    rates: Floats | None = None
    #: Lines with the same number here are parts of one street, and share its cost.
    groups: Longs | None = None
    #: The stated metres of each street whose bends the file leaves out, with NaN for the others.
    lengths: Floats | None = None


@dataclass(frozen=True, eq=False)
class Places:
    """Homes, cabinet sites or an office."""

    ids: list[str] = field(default_factory=list)
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    #: Each one's revenue or cost, with NaN where the cost model decides.
    amounts: Floats = field(default_factory=lambda: np.zeros(0))
    #: How many households live in each home, with NaN where that is not stated.
    households: Floats | float = np.nan
    #: Says where place `i` stands in its file.
    where: Callable[[int], str] = str
    #: Where they come from, in words for the list of assumptions.
    origin: str = ""
    crs: str | None = None
    #: Some corners of the buildings, each as three points in a row.
    corners: Floats = field(default_factory=lambda: np.zeros((0, 3, 2)))


@dataclass(frozen=True, eq=False)
class Content:
    """A whole map, in the coordinates of its file."""

    streets: Lines
    homes: Places = field(default_factory=Places)
    cabinets: Places = field(default_factory=Places)
    office: Places = field(default_factory=Places)
    crs: str | None = None
    credit: str = ""
    #: False for lines that may have been drawn to meet without sharing a point.
    noded: bool = True
    #: How many ways are no place for a trench.
    unused_ways: int = 0


def credit_with(stated: str, owed: str) -> str:
    """A stated credit, and beside it OpenStreetMap's where the map's licence demands that."""
    if owed.endswith(OSM_CREDIT) and "openstreetmap" not in stated.casefold():
        return "; ".join(filter(None, (stated, OSM_CREDIT)))
    return stated


def warn(message: str) -> None:
    """Tell the user of something that was left out or made up."""
    warnings.warn(message, InputWarning, stacklevel=2)
