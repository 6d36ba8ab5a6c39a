"""`exact-run.npz`: a run with its instance and its front, in one versioned file that is written whole."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boconfl.bounds.bound import Bound
from boconfl.exact.state.nodes import CLOSED, OPEN, Intervals, Node
from boconfl.exact.state.run import Run
from boconfl.instances.checking.audit import audit
from boconfl.instances.instance import Instance
from boconfl.instances.offices import OneOffice
from boconfl.instances.support.arrays import offsets
from boconfl.instances.support.errors import InputError
from boconfl.instances.support.files import written_whole
from boconfl.instances.transfer import Transfer
from boconfl.storage.data import version_of
from boconfl.storage.folder import DATA, load
from boconfl.storage.front_arrays import pack_front, unpack_front
from boconfl.storage.instance_arrays import pack_instance, unpack_instance
from boconfl.storage.npz import DAMAGE, NpzReader, cause_of, typed, write_npz

RUN = "exact-run.npz"
FORMAT, VERSION = "boconfl-exact-run", 2
_MANIFEST, _INSTANCE = f"{FORMAT}.json", "instance.json"
_FIELDS: dict[str, tuple[type, ...]] = {
    "strategy": (str,),
    "resolution": (float, int),
    "warm": (bool,),
    "seconds": (float, int),
    "counts": (dict,),
}


def save_run(run: Run, folder: Path, elapsed: float) -> None:
    """`elapsed` is the time of this call, which `run.seconds` leaves out."""
    instance, front = run.office.original, run.office.split_front(run.front)
    manifest = {"format": FORMAT, "version": version_of(instance, front)} | {
        name: getattr(run, name) for name in _FIELDS
    }
    manifest["seconds"] = run.seconds + elapsed
    text, arrays = pack_instance(instance)
    arrays |= pack_front(instance, front) | _pack_nodes(run)
    arrays |= {"bound_lines": run.bound.lines, "bound_steps": run.bound.steps}
    with written_whole(folder / RUN) as file:
        write_npz(file, {_MANIFEST: manifest, _INSTANCE: text}, arrays)


def open_run(folder: Path, instance: Instance, strategy: str) -> Run:
    """The run in this folder or a fresh one, with the front of any result that is there.

    A folder that holds work on another instance is refused.
    """
    run = Run.fresh(instance, strategy)
    if (folder / RUN).exists():
        saved = _read(folder / RUN)
        _require_same(saved.office.original, instance, folder)
        if saved.strategy != strategy:
            raise InputError(
                f"{folder}: holds a run of the strategy {saved.strategy!r}; go on with that, or choose another folder"
            )
        run = _moved(saved, run.office)
    if (folder / DATA).exists():
        result = load(folder)
        _require_same(result.instance, instance, folder)
        run.adopt(result)
    return run


def _require_same(saved: Instance, instance: Instance, folder: Path) -> None:
    if saved.fingerprint != instance.fingerprint:
        name = f" ({saved.name!r})" if saved.name and saved.name != instance.name else ""
        raise InputError(f"{folder}: holds the run of another instance{name}; choose another folder")


def _moved(run: Run, office: OneOffice) -> Run:
    """The run on the same problem, whose rows may be in another order."""
    sources = Transfer(office.original, run.office.original).facilities
    front = Transfer(run.office.original, office.original).front(run.office.split_front(run.front))
    nodes = [Node(node.fixings[sources], node.intervals) for node in run.nodes]
    return replace(run, office=office, front=office.joined_front(front), nodes=nodes)


def _read(path: Path) -> Run:
    try:
        with open(path, "rb") as file:
            archive = NpzReader(file)
            manifest = typed(archive.text(_MANIFEST), dict)
            if typed(manifest["version"], int) <= VERSION:
                return _unpack(archive, manifest)
    except DAMAGE as error:
        cause = cause_of(error)
        raise InputError(f"{path}: damaged, or not a run of boconfl: {cause}. Move it away to start afresh") from None
    raise InputError(f"{path}: has format version {manifest['version']}, newer than {VERSION}; upgrade boconfl")


def _unpack(archive: NpzReader, manifest: dict[str, Any]) -> Run:
    instance = unpack_instance(archive.text(_INSTANCE), archive)
    front = unpack_front(instance, archive)
    audit(instance, front)
    office = OneOffice(instance)
    return Run(
        office=office,
        front=office.joined_front(front),
        nodes=_unpack_nodes(archive, len(instance.facility_nodes)),
        bound=Bound(*(archive.array(f"bound_{part}", np.float64, -1, 2) for part in ("lines", "steps"))),
        **{name: typed(manifest[name], *kinds) for name, kinds in _FIELDS.items()},
    )


def _pack_nodes(run: Run) -> dict[str, NDArray[Any]]:
    """The format calls the open ε-intervals `doubts`."""
    return {
        "fixings": np.concatenate([np.empty(0, np.int8), *(node.fixings for node in run.nodes)]),
        "doubt_starts": offsets([len(node.intervals.starts) for node in run.nodes]),
        "doubts": np.concatenate([np.empty((0, 3)), *(np.column_stack(node.intervals) for node in run.nodes)]),
    }


def _unpack_nodes(archive: NpzReader, facilities: int) -> list[Node]:
    starts, rows = archive.array("doubt_starts", np.int64), archive.array("doubts", np.float64, -1, 3)
    fixings = archive.array("fixings", np.int8).reshape(len(starts) - 1, facilities)
    spanned = starts[0] == 0 and starts[-1] == len(rows) and np.all(np.diff(starts) > 0)
    if not spanned or np.any((fixings < CLOSED) | (fixings > OPEN)) or not np.all(rows[:, 0] < rows[:, 1]):
        raise ValueError("its nodes make no sense")
    return [
        Node(row, Intervals(*rows[start:end].T.copy()))
        for row, (start, end) in zip(fixings, pairwise(starts.tolist()), strict=True)
    ]
