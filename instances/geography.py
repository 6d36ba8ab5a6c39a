"""Where things are. Solvers never look at this; pictures and exports do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from boconfl.instances.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Geography:
    """Positions as rows of x and y, in the instance's own order, with NaN where one is unknown."""

    nodes: Floats
    customers: Floats
    #: True when x and y are known to be WGS84 longitude and latitude.
    lonlat: bool = False
    #: The points between the ends of a bent edge, from `u` to `v`, under the node indices `(u, v)`, `u < v`.
    bends: Mapping[tuple[int, int], Floats] = field(default_factory=dict)
    #: For each customer, the core node from which its drop leaves the streets, or -1.
    customer_nodes: Ints | None = None
    #: The coordinate system of the user's map, as pyproj reads it, for exports. Positions here stay in WGS84.
    crs: str = ""
