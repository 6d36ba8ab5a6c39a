"""`result.npz`: all of a result, with its instance, in one versioned file."""

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import boconfl
from boconfl.bounds.bound import Bound
from boconfl.instances.support.errors import InputError
from boconfl.results.result import Result
from boconfl.storage.archive import DAMAGE, MANIFEST, Archive, cause_of, typed, write_archive
from boconfl.storage.front_arrays import pack_front, unpack_front
from boconfl.storage.instance_arrays import pack_instance, unpack_instance

FORMAT, VERSION = "boconfl-result", 1
_INSTANCE = "instance.json"
_FIELDS: dict[str, tuple[type, ...]] = {
    "method": (str,),
    "settings": (dict,),
    "seconds": (float, int),
    "status": (str,),
    "complete": (bool,),
    "resolution": (float, int),
    "statistics": (dict,),
}


class _NewerVersion(Exception):
    pass


def write_data(result: Result, file: BinaryIO) -> None:
    manifest = {"format": FORMAT, "version": VERSION, "boconfl": boconfl.__version__}
    manifest |= {name: getattr(result, name) for name in _FIELDS} | {"has_proved": result.proved is not None}
    text, arrays = pack_instance(result.instance)
    arrays |= pack_front(result.instance, result.front)
    pairs = {"bound_lines": result.bound.lines, "bound_steps": result.bound.steps, "history": result.history}
    arrays |= {name: np.asarray(rows, np.float64).reshape(-1, 2) for name, rows in pairs.items()}
    if result.proved is not None:
        arrays["proved"] = np.asarray(result.proved, np.bool_)
    write_archive(file, {MANIFEST: manifest, _INSTANCE: text}, arrays)


def read_data(path: Path) -> Result:
    """The result in this file, with every point re-priced from its instance."""
    with open(path, "rb") as file:
        try:
            return _read(Archive(file))
        except _NewerVersion as newer:
            raise InputError(
                f"{path}: this result has format version {newer}, newer than {VERSION}; upgrade boconfl"
            ) from None
        except DAMAGE as error:
            raise InputError(f"{path}: damaged, or not a saved result: {cause_of(error)}") from None


def _read(archive: Archive) -> Result:
    from boconfl.instances.checking.audit import audit

    manifest: dict[str, Any] = typed(archive.text(MANIFEST), dict)
    if manifest["format"] != FORMAT or typed(manifest["version"], int) < 1:
        raise ValueError("its format is unknown")
    if manifest["version"] > VERSION:
        raise _NewerVersion(manifest["version"])
    instance = unpack_instance(archive.text(_INSTANCE), archive)
    front = unpack_front(instance, archive)
    audit(instance, front)
    return Result(
        instance=instance,
        front=front,
        bound=Bound(*(archive.array(name, np.float64, -1, 2) for name in ("bound_lines", "bound_steps"))),
        proved=archive.array("proved", np.bool_, len(front)) if manifest["has_proved"] else None,
        history=archive.array("history", np.float64, -1, 2),
        **{name: typed(manifest[name], *kinds) for name, kinds in _FIELDS.items()},
    )
