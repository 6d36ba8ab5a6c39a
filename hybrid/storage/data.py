"""`result.npz`: all of a result, with its instance, in one versioned file."""

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import boconfl
from boconfl.bounds.bound import Bound
from boconfl.instances.front import Front
from boconfl.instances.instance import Instance
from boconfl.instances.support.errors import InputError
from boconfl.results.result import Result
from boconfl.storage.front_arrays import pack_front, unpack_front
from boconfl.storage.instance_arrays import pack_instance, unpack_instance
from boconfl.storage.npz import DAMAGE, NpzReader, cause_of, typed, write_npz

FORMAT, VERSION = "boconfl-result", 2
MANIFEST, _INSTANCE = f"{FORMAT}.json", "instance.json"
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


def version_of(instance: Instance, front: Front) -> int:
    """Version 2 adds rules and diversions. A file without them stays open to an earlier release."""
    return 2 if instance.has_rules or any(len(backbone.diversions) for backbone in front.backbones) else 1


def write_data(result: Result, file: BinaryIO) -> None:
    manifest = {"format": FORMAT, "version": version_of(result.instance, result.front), "boconfl": boconfl.__version__}
    manifest |= {name: getattr(result, name) for name in _FIELDS} | {"has_proved": result.proved is not None}
    text, arrays = pack_instance(result.instance)
    arrays |= pack_front(result.instance, result.front)
    pairs = {"bound_lines": result.bound.lines, "bound_steps": result.bound.steps, "history": result.history}
    arrays |= {name: np.asarray(rows, np.float64).reshape(-1, 2) for name, rows in pairs.items()}
    if result.proved is not None:
        arrays["proved"] = np.asarray(result.proved, np.bool_)
    write_npz(file, {MANIFEST: manifest, _INSTANCE: text}, arrays)


def read_data(path: Path) -> Result:
    """The result in this file, with every point re-priced from its instance."""
    with open(path, "rb") as file:
        try:
            return _read(NpzReader(file))
        except _NewerVersion as newer:
            raise InputError(
                f"{path}: this result has format version {newer}, newer than {VERSION}; upgrade boconfl"
            ) from None
        except DAMAGE as error:
            raise InputError(f"{path}: damaged, or not a saved result: {cause_of(error)}") from None


def _read(archive: NpzReader) -> Result:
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
