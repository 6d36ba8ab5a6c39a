"""Sets of runs, from results, arrays, files and folders."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from boconfl.indicators.points import as_points
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.results.result import Result
from boconfl.storage.folder import holds_result, load

Run: TypeAlias = Result | Floats


def named_sets(fronts: Mapping[str, Any] | Iterable[Any], **reading: Any) -> dict[str, list[Run]]:
    """The runs of each entry, under its key, its path or its number."""
    if isinstance(fronts, str | os.PathLike | Result):
        fronts = [fronts]
    if not isinstance(fronts, Mapping):
        named: dict[str, Any] = {}
        for number, source in enumerate(fronts, 1):
            name = os.fspath(source) if isinstance(source, str | os.PathLike) else f"front {number}"
            named[f"{name} ({number})" if name in named else name] = source
        fronts = named
    if not fronts:
        raise InputError("there are no fronts to compare")
    return {str(name): runs_of(source, **reading) for name, source in fronts.items()}


def runs_of(source: Any, **reading: Any) -> list[Run]:
    """The runs in a result, an array, a file, a folder of results or of files, or a list of any of these."""
    if isinstance(source, Result):
        return [source]
    if isinstance(source, str | os.PathLike):
        return _runs_at(Path(source), reading)
    if isinstance(source, list | tuple | np.ndarray) and len(source) and not _is_point(source[0]):
        return [run for part in source for run in runs_of(part, **reading)]
    return [as_points(source)]


def warn_of_mixed_instances(sets: Mapping[str, list[Run]]) -> None:
    """Only results know their instance; plain points are taken on trust."""
    seen: dict[str, str] = {}
    for name, runs in sets.items():
        for run in runs:
            if isinstance(run, Result):
                seen.setdefault(run.instance.fingerprint, name)
    if len(seen) > 1:
        names = ", ".join(dict.fromkeys(seen.values()))
        message = f"the results come from {len(seen)} different instances, so they are not comparable: {names}"
        warnings.warn(message, InputWarning, stacklevel=3)


def _is_point(item: Any) -> bool:
    if isinstance(item, list | tuple | np.ndarray):
        return all(isinstance(value, int | float | np.number) for value in item)
    return isinstance(item, int | float | np.number)


def _runs_at(path: Path, reading: dict[str, Any]) -> list[Run]:
    from boconfl.instances.formats.fronts import read_fronts

    if holds_result(path):
        return [load(path)]
    if not path.is_dir():
        return list(read_fronts(path, **reading))
    entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith("."))
    results = [entry for entry in entries if holds_result(entry)]
    files = [entry for entry in entries if entry.is_file() and entry.suffix.lower() in (".csv", ".dat")]
    if not results and not files:
        raise InputError(f"{path}: this folder holds no result, no result folders, and no .csv or .dat files")
    return [run for entry in results or files for run in _runs_at(entry, reading)]
