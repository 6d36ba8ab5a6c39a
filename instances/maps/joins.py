"""Join lines that were drawn to meet, but share no point."""

import numpy as np
import shapely

from boconfl.instances.maps.network import Kerbs, Network, project

_TOUCHING = 1.0  # metres


def join_touching(network: Network, rate: float) -> tuple[Network, int]:
    """The network with a junction wherever lines touch, and how many were made.

    Lines touch when a dead end comes within a metre of another line, or when two pieces that are otherwise
    apart cross. A crossing within one piece is left alone: it may be a bridge.
    """
    lines = network.index.geometries
    piece = network.parts[network.ends[:, 0]]
    tips = np.flatnonzero(network.degrees[network.ends].ravel() == 1)
    tip_points = shapely.points(network.points[network.ends.ravel()[tips]])
    tip, met = network.index.query(tip_points, "dwithin", _TOUCHING)
    outer = np.flatnonzero(piece != np.bincount(piece).argmax())
    one, other = network.index.query(lines[outer], "dwithin", _TOUCHING)
    apart = piece[outer[one]] != piece[other]
    first, second = np.r_[tips[tip] // 2, outer[one][apart]], np.r_[met, other[apart]]
    probes = np.r_[tip_points[tip], lines[outer[one][apart]]]
    strangers = (network.ends[first][:, :, None] != network.ends[second][:, None, :]).all(axis=(1, 2))
    if not strangers.any():
        return network, 0
    segments = np.column_stack([first, second])[strangers].ravel()
    touches = shapely.get_coordinates(shapely.shortest_line(probes[strangers], lines[second[strangers]]))
    start, end = network.points[network.ends[segments]].transpose(1, 0, 2)
    network, vertices = network.split(Kerbs(segments, *project(touches, start, end)))
    made = len(np.unique(np.rint(touches.reshape(-1, 2, 2).mean(axis=1) / _TOUCHING), axis=0))
    return network.linked(vertices[0::2], vertices[1::2], rate), made
