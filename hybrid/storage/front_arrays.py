"""A front inside a saved result. Neighbouring backbones differ little, so only the changes are stored."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boconfl.instances.backbone import Backbone
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Ints, offsets
from boconfl.storage.npz import NpzReader

# A few bytes of changes can stand for a whole tree, so the size of the file does not limit this.
_MOST_POSITIONS = 1 << 31


def pack_front(instance: Instance, front: Front) -> dict[str, NDArray[Any]]:
    """Its arrays."""
    front = front.take(np.arange(len(front)))
    arrays: dict[str, NDArray[Any]] = {
        "points": np.asarray(front.points, np.float64),
        "owners": np.asarray(front.owners, np.int32),
        "pivots": np.asarray(front.pivots, np.int32),
        "exception_starts": np.asarray(front.exception_starts, np.int64),
        "exceptions": np.asarray(front.exceptions, np.int32),
        **_pack_sets("edge", (backbone.edges for backbone in front.backbones), len(instance.edge_costs)),
        **_pack_sets("facility", (backbone.facilities for backbone in front.backbones), len(instance.facilities)),
    }
    if any(len(backbone.diversions) for backbone in front.backbones):
        shift = len(instance.customers)
        diversions = (backbone.diversions + shift for backbone in front.backbones)
        arrays |= _pack_sets("diversion", diversions, shift + len(instance.assignment_costs))
    return arrays


def unpack_front(instance: Instance, archive: NpzReader) -> Front:
    """The front as stored, still to be audited."""
    points = archive.array("points", np.float64, -1, 2)
    sets = [
        _unpack_sets("edge", archive, len(instance.edge_costs), len(points)),
        _unpack_sets("facility", archive, len(instance.facility_nodes), len(points)),
    ]
    if archive.has("diversion_changes"):
        shift = len(instance.customers)  # Those that turn a customer away are negative.
        sets.append(_unpack_sets("diversion", archive, shift + len(instance.assignment_costs), len(points)))
        for diversions in sets[-1]:
            diversions -= shift
    return Front(
        points,
        [Backbone(*parts) for parts in zip(*sets, strict=True)],
        archive.array("owners", np.int32),
        archive.array("pivots", np.int32),
        archive.array("exception_starts", np.int64),
        archive.array("exceptions", np.int32),
    )


def _pack_sets(name: str, sets: Iterable[Ints], size: int) -> dict[str, NDArray[Any]]:
    """For each set, the positions that enter or leave, as steps from one to the next, which deflate well."""
    before, changes = np.zeros(size, np.bool_), []
    for positions in sets:
        now = np.zeros(size, np.bool_)
        now[positions] = True
        changes.append(np.flatnonzero(now != before))
        before = now
    return {
        f"{name}_change_starts": offsets([len(row) for row in changes]),
        f"{name}_changes": np.diff(np.concatenate(changes), prepend=0).astype(np.int32),
    }


def _unpack_sets(name: str, archive: NpzReader, size: int, most: int) -> list[Ints]:
    starts = archive.array(f"{name}_change_starts", np.int64)
    changes = np.cumsum(archive.array(f"{name}_changes", np.int32), dtype=np.int64)
    if len(starts) > most + 1 or np.any((changes < 0) | (changes >= size)):
        raise ValueError("its backbones do not fit its instance")
    held, sets, total = np.zeros(size, np.bool_), [], 0
    for start, end in pairwise(starts.tolist()):
        held[changes[start:end]] ^= True
        sets.append(np.flatnonzero(held).astype(np.int32))
        total += len(sets[-1])
        if total > _MOST_POSITIONS:
            raise ValueError("its backbones unpack to more than 8 GB")
    return sets
