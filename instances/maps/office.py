"""Where the office stands, and which streets it reaches."""

import numpy as np

from boconfl.instances.maps.network import Network
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.errors import InputError

#: A street that the office reaches is preferred to a cut-off one that is up to this many metres nearer.
LEEWAY = 50.0
_FARTHEST_OFFICE = 5000.0
_AT_THE_KERB = 0.5


def central_junction(network: Network, homes: Floats) -> int:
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


def place_office(network: Network, point: Floats, where: str, rate: float) -> tuple[Network, int]:
    """The network with the office joined to the nearest street, and the office's vertex."""
    piece = network.parts[network.ends[:, 0]]
    longest = np.flatnonzero(piece == np.bincount(piece, network.lengths).argmax())
    kerb, main = network.kerbs(point), network.only(longest).kerbs(point)
    if kerb.distances[0] > _FARTHEST_OFFICE:
        raise InputError(f"{where}: the office is {kerb.distances[0] / 1000:,.0f} km from the nearest street")
    if kerb.distances[0] > _AT_THE_KERB and main.distances[0] <= kerb.distances[0] + LEEWAY:
        kerb = main._replace(segments=longest[main.segments])
    network, vertices = network.split(kerb)
    network, vertices = attach(network, vertices, point, rate, taken=-1)
    return network, int(vertices[0])


def attach(network: Network, kerbs: Longs, points: Floats, rate: float, taken: int) -> tuple[Network, Longs]:
    """A vertex of its own for each point: its kerb if it stands there and that is free, else a spur's end."""
    stays = np.zeros(len(kerbs), np.bool_)
    stays[np.unique(kerbs, return_index=True)[1]] = True
    stays &= (np.linalg.norm(network.points[kerbs] - points, axis=1) <= _AT_THE_KERB) & (kerbs != taken)
    vertices = kerbs.copy()
    network, vertices[~stays] = network.with_spurs(kerbs[~stays], points[~stays], rate)
    return network, vertices
