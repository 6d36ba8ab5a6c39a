"""Put the office, the cabinet sites and the homes on the streets, and say what is left out."""

from dataclasses import dataclass, replace

import numpy as np

from boconfl.instances.maps.content import Places, warn
from boconfl.instances.maps.model import CostModel
from boconfl.instances.maps.network import Kerbs, Network
from boconfl.instances.maps.office import LEEWAY, attach
from boconfl.instances.maps.plane import Plane
from boconfl.instances.maps.sites import place_sites
from boconfl.instances.support.arrays import Bools, Floats, Longs
from boconfl.instances.support.errors import InputError

_PLOT = 25.0  # metres of street for each assumed home
_SETBACK = 10.0
_MOST_ASSUMED = 2_000_000
_FARTHEST_CABINET = 300.0


@dataclass(frozen=True, eq=False)
class Layout:
    """The streets that the office reaches, with a vertex for each site and in front of each home."""

    network: Network
    office: int
    #: Vertices from this number on lie within straight segments, and add nothing to a street's shape.
    corners: int
    sites: Longs
    #: The given cabinets that became sites, or None where the sites were placed.
    cabinets: Places | None
    #: Which homes are beside these streets, and for each of those its vertex and its distance from it.
    beside: Bools
    kerbs: Longs
    setbacks: Floats


def lay_out(streets: Network, office: int, homes: Places, cabinets: Places, plane: Plane, model: CostModel) -> Layout:
    """Join homes and cabinets to the office's piece of the streets."""
    reached = streets.parts[streets.ends[:, 0]] == streets.parts[office]
    network, cut_off = streets.only(reached), streets.only(~reached)
    if len(cut_off.ends):
        pieces = len(np.unique(streets.parts[cut_off.ends[:, 0]]))
        warn(
            f"{cut_off.lengths.sum():,.0f} m of {streets.lengths.sum():,.0f} m of streets are cut off from "
            f"the office and left out, in {pieces:,} piece{'s' * (pieces > 1)}"
        )
    given = None
    if cabinets.ids:
        network, sites, given = _join_cabinets(network, cut_off, office, cabinets, plane, model.trench_cost)
    corners = len(network.points)
    kerbs, beside = _beside(network, cut_off, plane.metres(homes.points), model.longest_drop)
    network, vertices = network.split(kerbs)
    if given is None:
        sites = place_sites(network, office, vertices, kerbs.distances, model)
    return Layout(network, office, corners, sites, given, beside, vertices, kerbs.distances)


def assumed_homes(streets: Network, office: int, plane: Plane, label: str) -> Places:
    """Homes at even steps along the streets that the office reaches, on alternating sides."""
    network = streets.only(streets.parts[streets.ends[:, 0]] == streets.parts[office])
    ends = np.cumsum(network.lengths)
    count = max(1, int(ends[-1] / _PLOT))
    if count > _MOST_ASSUMED:
        raise InputError(f"{label}: the map has no homes, and too many streets to assume any; give them with --homes")
    warn(
        f"{label} has no addresses or buildings, so {count:,} homes are made up, one every {_PLOT:g} m of "
        "street; give the real ones with --homes"
    )
    metres = (np.arange(count) + 0.5) * ends[-1] / count
    segments = np.searchsorted(ends, metres)
    start, end = network.points[network.ends[segments]].transpose(1, 0, 2)
    step, back = end - start, (ends[segments] - metres) / network.lengths[segments]
    side = np.where(np.arange(count) % 2, _SETBACK, -_SETBACK) / np.linalg.norm(step, axis=1)
    return Places(
        ids=[f"assumed{number}" for number in range(1, count + 1)],
        points=plane.lonlat(end - back[:, None] * step + side[:, None] * step[:, ::-1] * [-1, 1]).round(7),
        amounts=np.full(count, np.nan),
        origin=f"made up, one every {_PLOT:g} m of street, because the map has none",
    )


def _examples(ids: list[str], rows: Longs) -> str:
    """The first few ids of these rows."""
    return ", ".join(repr(ids[row]) for row in rows[:3]) + (", ..." if len(rows) > 3 else "")


def _join_cabinets(
    network: Network, cut_off: Network, office: int, cabinets: Places, plane: Plane, rate: float
) -> tuple[Network, Longs, Places]:
    points = plane.metres(cabinets.points)
    kerbs, beside = _beside(network, cut_off, points, _FARTHEST_CABINET)
    if not beside.all():
        warn(
            f"{np.sum(~beside):,} of {len(beside):,} cabinets are left out, being on cut-off streets or over "
            f"{_FARTHEST_CABINET:g} m from any street: {_examples(cabinets.ids, np.flatnonzero(~beside))}"
        )
    network, vertices = network.split(kerbs)
    network, sites = attach(network, vertices, points[beside], rate, taken=office)
    ids = [cabinets.ids[row] for row in np.flatnonzero(beside)]
    return (
        network,
        sites,
        replace(cabinets, ids=ids, points=cabinets.points[beside], amounts=cabinets.amounts[beside]),
    )


def _beside(network: Network, cut_off: Network, points: Floats, farthest: float) -> tuple[Kerbs, Bools]:
    """Which points are near the network and do not belong to a cut-off street, with their kerbs."""
    kerbs = network.kerbs(points)
    beside = kerbs.distances <= farthest
    doubtful = np.flatnonzero(beside & (kerbs.distances > LEEWAY))
    if len(cut_off.ends) and len(doubtful):
        beside[doubtful] = kerbs.distances[doubtful] <= cut_off.kerbs(points[doubtful]).distances + LEEWAY
    return kerbs.only(beside), beside
