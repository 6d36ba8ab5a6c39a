"""Where the offices stand."""

import re
from numbers import Real
from typing import Any

import numpy as np

from boconfl.instances.maps.streets.network import StreetNetwork
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.errors import InputError

#: A street that the office reaches is preferred to a cut-off one that is up to this many metres nearer.
LEEWAY = 50.0
_FARTHEST_OFFICE = 5000.0
_AT_THE_KERB = 0.5


def listed_offices(office: Any) -> list[Any]:
    """The offices in the keyword `office`, which holds one or a list. Two numbers are one place."""
    if office is None:
        return []
    if not isinstance(office, list | tuple | np.ndarray) or (len(office) and isinstance(office[0], dict)):
        return [office]
    numbers = [isinstance(each, Real) or re.fullmatch(r"-?\d+\.\d+", str(each)) for each in office]
    is_pair = len(office) == 2 and (
        all(numbers) or (isinstance(office, tuple) and all(str(each).isdigit() for each in office))
    )
    return [office] if is_pair else list(office)


def point_of(office: Any) -> Floats | None:
    """The place that a pair of numbers names, or None where the text is something else."""
    cells = office
    if isinstance(office, str):
        text = office.strip().strip("()[]")
        # "10,07 48,13" has decimal commas, and "10.07,48.13" has not.
        cells = re.split(r"\s*;\s*|,?\s+", text) if re.search(r"[;\s]", text.replace(" ,", ",")) else text.split(",")
        cells = [cell.strip(",").replace(",", ".") for cell in cells if cell.strip(",")]
    try:
        return np.array([float(cell) for cell in cells]).reshape(1, 2)
    except (TypeError, ValueError, OverflowError):
        if isinstance(office, list | tuple):
            raise InputError(f"--office {shown(office)} is not a longitude and a latitude") from None
        return None


def central_junction(network: StreetNetwork, homes: Floats) -> int:
    """The junction nearest to the middle of the homes, on the piece of the streets that has most of them."""
    piece = network.parts[network.ends[:, 0]]
    metres = np.bincount(piece, network.lengths)
    best = metres.argmax()
    if len(homes) and metres[best] < metres.sum():
        sample = homes[:: 1 + len(homes) // 5000]
        nearest = network.kerbs(sample)
        beside_longest = network.only(piece == best).kerbs(sample).distances <= nearest.distances + LEEWAY
        chosen = np.where(beside_longest, best, piece[nearest.segments])
        best = np.bincount(chosen).argmax()
        homes = sample[chosen == best]
    vertices = np.flatnonzero(network.parts == best)
    junctions = vertices[network.degrees[vertices] > 2]
    vertices = junctions if len(junctions) else vertices
    middle = np.median(homes if len(homes) else network.points[vertices], axis=0)
    return int(vertices[np.linalg.norm(network.points[vertices] - middle, axis=1).argmin()])


def place_office(
    network: StreetNetwork, point: Floats, where: str, rate: float, taken: list[int]
) -> tuple[StreetNetwork, int]:
    """The network with the office joined to the nearest street, and the office's vertex."""
    piece = network.parts[network.ends[:, 0]]
    longest = np.flatnonzero(piece == np.bincount(piece, network.lengths).argmax())
    kerb, main = network.kerbs(point), network.only(longest).kerbs(point)
    if kerb.distances[0] > _FARTHEST_OFFICE:
        raise InputError(f"{where}: the office is {kerb.distances[0] / 1000:,.0f} km from the nearest street")
    if kerb.distances[0] > _AT_THE_KERB and main.distances[0] <= kerb.distances[0] + LEEWAY:
        kerb = main._replace(segments=longest[main.segments])
    network, vertices = network.split(kerb)
    network, vertices = attach(network, vertices, point, rate, taken)
    return network, int(vertices[0])


def attach(
    network: StreetNetwork, kerbs: Longs, points: Floats, rate: float, taken: list[int]
) -> tuple[StreetNetwork, Longs]:
    """A vertex of its own for each point: its kerb if it stands there and that is free, else a spur's end."""
    stays = np.zeros(len(kerbs), np.bool_)
    stays[np.unique(kerbs, return_index=True)[1]] = True
    stays &= (np.linalg.norm(network.points[kerbs] - points, axis=1) <= _AT_THE_KERB) & ~np.isin(kerbs, taken)
    vertices = kerbs.copy()
    network, vertices[~stays] = network.with_spurs(kerbs[~stays], points[~stays], rate)
    return network, vertices
