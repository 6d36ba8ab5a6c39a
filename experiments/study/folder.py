"""A study's folder: its plan, and a front and a record for each run."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from boconfl import InputError
from boconfl.experiments.tables import write_text
from boconfl.instances.support.arrays import Floats

FAILED = "failed"
_STAMP = {"format": "boconfl-study", "version": 1}
_NAMES = ("study.json", "results.csv", "runs", "report.md", "tables", "figures")


@dataclass(frozen=True)
class Folder:
    """A run counts as done once its record is there, which is written after its front."""

    path: Path

    def plan(self) -> dict[str, Any]:
        """The study's title, instances and configurations."""
        file = self.path / "study.json"
        plan = _read_json(file)
        if plan is None or plan.get("format") != _STAMP["format"]:
            raise InputError(f"{file} is missing, or was not written by boconfl-study run")
        if plan.get("version") != _STAMP["version"]:
            raise InputError(f"{file}: version {plan.get('version')!r} needs a newer boconfl")
        return plan

    def require_ours(self) -> None:
        """Refuse a folder in which a study would overwrite somebody's files."""
        if (self.path / "study.json").exists():
            self.plan()
        elif taken := [name for name in _NAMES if (self.path / name).exists()]:
            raise InputError(f"{self.path / taken[0]} is not part of a study: choose another --out")

    def save_plan(self, plan: Mapping[str, Any]) -> None:
        write_text(self.path / "study.json", json.dumps({**_STAMP, **plan}, indent=1) + "\n")

    def record(self, instance: str, configuration: str, seed: int) -> dict[str, Any] | None:
        """None for a run that was never done, or whose files have been lost."""
        record = _read_json(self._run(instance, configuration, seed, "json"))
        if record is None or not {"status", "recipe"} <= record.keys():
            return None
        whole = record["status"] == FAILED or self._run(instance, configuration, seed, "csv").exists()
        return record if whole else None

    def front(self, instance: str, configuration: str, seed: int) -> Floats:
        return _read_points(self._run(instance, configuration, seed, "csv"))

    def save_run(self, record: Mapping[str, Any], points: Floats | None) -> None:
        run = record["instance"], record["configuration"], record["seed"]
        if points is not None:
            _write_points(self._run(*run, "csv"), points)
        write_text(self._run(*run, "json"), json.dumps(record, indent=1) + "\n")

    def known_front(self, instance: str) -> Floats | None:
        """A copy of the front that came with the instance, so that a report needs no data."""
        return _read_points(self._known(instance)) if self._known(instance).exists() else None

    def save_known_front(self, instance: str, points: Floats) -> None:
        _write_points(self._known(instance), points)

    def _known(self, instance: str) -> Path:
        return self.path / "runs" / file_name(instance) / "known.front.csv"

    def _run(self, instance: str, configuration: str, seed: int, suffix: str) -> Path:
        return self.path / "runs" / file_name(instance) / file_name(configuration) / f"seed-{seed}.{suffix}"


def file_name(name: str) -> str:
    """A name that any file system takes. Names that had to change stay apart through a digest."""
    plain = re.sub(r"[^a-z0-9=.-]", "_", name.lower())[:80].strip(".")
    if plain and plain.replace("_", " ") == name:
        return plain
    return f"{plain}+{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _read_json(path: Path) -> dict[str, Any] | None:
    try:
        value = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    return value if isinstance(value, dict) else None


def _write_points(path: Path, points: Floats) -> None:
    write_text(path, "cost,lost_revenue\n" + "".join(f"{cost!r},{lost!r}\n" for cost, lost in points.tolist()))


def _read_points(path: Path) -> Floats:
    try:
        return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2, usecols=(0, 1))
    except ValueError:
        raise InputError(f"{path} is damaged: delete it, and run the study again") from None
