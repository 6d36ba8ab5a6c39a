"""Put the offices, the cabinet sites and the homes on the streets, and say what is left out."""

from dataclasses import dataclass

import numpy as np

from boconfl.instances.maps.meaning.places import Places
from boconfl.instances.maps.model import CostModel
from boconfl.instances.maps.plane import Plane
from boconfl.instances.maps.sources.layer import warn
from boconfl.instances.maps.streets.network import Projections, StreetNetwork
from boconfl.instances.maps.streets.office import LEEWAY, attach
from boconfl.instances.maps.streets.sites import place_sites, sites_for_demand
from boconfl.instances.support.arrays import Bools, Floats, Longs
from boconfl.instances.support.errors import InputError

PLOT = 25.0  # metres of street for each assumed home
_SETBACK = 10.0
_MOST_ASSUMED = 2_000_000
_FARTHEST_CABINET = 300.0


@dataclass(frozen=True, eq=False)
class Siting:
    """The streets that the offices reach, with a vertex for each site and in front of each home."""

    network: StreetNetwork
    offices: Longs
    #: Vertices from this number on lie within straight segments, and add nothing to a street's shape.
    corners: int
    sites: Longs
    #: The given cabinets that became sites, or None where the sites were placed.
    cabinets: Places | None
    #: Which homes are beside these streets, and for each of those its vertex and its distance from it.
    beside: Bools
    kerbs: Longs
    setbacks: Floats
    #: How many of its nearest sites a home may use.
    choices: int


def lay_out(
    streets: StreetNetwork, offices: Longs, homes: Places, cabinets: Places, plane: Plane, model: CostModel
) -> Siting:
    """Join homes and cabinets to the offices' pieces of the streets."""
    reached = _reached(streets, offices)
    network, cut_off = streets.only(reached), streets.only(~reached)
    if len(cut_off.ends):
        pieces = len(np.unique(streets.parts[cut_off.ends[:, 0]]))
        warn(
            f"{cut_off.lengths.sum():,.0f} m of {streets.lengths.sum():,.0f} m of streets are cut off from "
            f"the office and left out, in {pieces:,} piece{'s' * (pieces > 1)}"
        )
    given, choices = None, int(model.cabinet_choices)
    if len(cabinets):
        network, sites, given = _join_cabinets(network, cut_off, offices, cabinets, plane, model.trench_cost)
    corners = len(network.points)
    kerbs, beside = _beside(network, cut_off, plane.metres(homes.points), model.longest_drop)
    network, vertices = network.split(kerbs)
    if given is None:
        sites = place_sites(network, offices, vertices, kerbs.distances, model)
        if model.cabinet_capacity is not None:
            demands = np.nan_to_num(homes.sizes[beside], nan=1.0)
            network, sites, stacked = sites_for_demand(network, sites, vertices, demands, model.cabinet_capacity)
            choices = max(choices, stacked)
    return Siting(network, offices, corners, sites, given, beside, vertices, kerbs.distances, choices)


def assumed_homes(streets: StreetNetwork, offices: Longs, plane: Plane, label: str) -> Places:
    """Homes at even steps along the streets that the offices reach, on alternating sides."""
    network = streets.only(_reached(streets, offices))
    ends = np.cumsum(network.lengths)
    count = max(1, int(ends[-1] / PLOT))
    if count > _MOST_ASSUMED:
        raise InputError(f"{label}: the map has no homes, and too many streets to assume any; give them with --homes")
    warn(
        f"{label} has no addresses or buildings, so {count:,} homes are made up, one every {PLOT:g} m of "
        "street; give the real ones with --homes"
    )
    metres = (np.arange(count) + 0.5) * ends[-1] / count
    segments = np.searchsorted(ends, metres)
    start, end = network.points[network.ends[segments]].transpose(1, 0, 2)
    step, back = end - start, (ends[segments] - metres) / network.lengths[segments]
    side = np.where(np.arange(count) % 2, _SETBACK, -_SETBACK) / np.linalg.norm(step, axis=1)
    points = plane.lonlat(end - back[:, None] * step + side[:, None] * step[:, ::-1] * [-1, 1]).round(7)
    return Places.at(points).named("assumed")


def _reached(streets: StreetNetwork, offices: Longs) -> Bools:
    return np.isin(streets.parts[streets.ends[:, 0]], streets.parts[offices])


def _join_cabinets(
    network: StreetNetwork, cut_off: StreetNetwork, offices: Longs, cabinets: Places, plane: Plane, rate: float
) -> tuple[StreetNetwork, Longs, Places]:
    points = plane.metres(cabinets.points)
    kerbs, beside = _beside(network, cut_off, points, _FARTHEST_CABINET)
    if not beside.all():
        warn(
            f"{np.sum(~beside):,} of {len(beside):,} cabinets are left out, being on cut-off streets or over "
            f"{_FARTHEST_CABINET:g} m from any street: {', '.join(map(repr, cabinets.ids[~beside][:3]))}"
            + ", ..."
            * int(np.sum(~beside) > 3)
        )
    network, vertices = network.split(kerbs)
    network, sites = attach(network, vertices, points[beside], rate, offices.tolist())
    return network, sites, cabinets.only(beside)


def _beside(
    network: StreetNetwork, cut_off: StreetNetwork, points: Floats, farthest: float
) -> tuple[Projections, Bools]:
    """Which points are near the network and do not belong to a cut-off street, with their kerbs."""
    kerbs = network.kerbs(points)
    beside = kerbs.distances <= farthest
    doubtful = np.flatnonzero(beside & (kerbs.distances > LEEWAY))
    if len(cut_off.ends) and len(doubtful):
        beside[doubtful] = kerbs.distances[doubtful] <= cut_off.kerbs(points[doubtful]).distances + LEEWAY
    return kerbs.only(beside), beside
