"""A study, and the TOML file that describes it."""

import math
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from boconfl import InputError
from boconfl.experiments.data import Data
from boconfl.experiments.study.grid import combinations, spelled
from boconfl.experiments.study.methods import METHODS, Configuration
from boconfl.experiments.study.sources import Source, sources
from boconfl.instances.parsing.text import read_text

SHIPPED = Path(__file__).with_name("shipped")
_VERSION = 1
_KEYS = ("version", "title", "time_limit", "seeds", "instances", "configurations", "published")


@dataclass(frozen=True)
class Study:
    """Every configuration, on every instance, with each of the configuration's seeds."""

    title: str
    sources: Sequence[Source]
    configurations: Sequence[Configuration]
    #: Ranges from the literature to set beside ours: by row of the table of ranges, then by delta.
    published: Mapping[str, Mapping[str, str]]


def read_study(name: str, data: Data, time_limit: float | None = None) -> Study:
    """The study in a TOML file, or the shipped one of that name. `time_limit` replaces its cap."""
    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}
    path = Path(name) if Path(name).is_file() else shipped.get(name)
    if path is None:
        raise InputError(f"{name} is neither a file nor one of the studies {', '.join(shipped)}")
    text = read_text(path)
    with _within(name):
        table = tomllib.loads(text)
        _require_known(table)
        cap = _positive(table.get("time_limit") if time_limit is None else time_limit, "time_limit")
        seeds = _seeds(table.get("seeds", 1))
        data = replace(data, beside=path.parent)
        instances: list[Source] = []
        configurations: list[Configuration] = []
        for number, entry in enumerate(_tables(table, "instances"), 1):
            with _within(f"instances, table {number}"):
                instances += sources(entry, data)
        for number, entry in enumerate(_tables(table, "configurations"), 1):
            with _within(f"configurations, table {number}"):
                configurations += _configurations(entry, cap, seeds)
        _require_distinct([source.name for source in instances], "instances")
        _require_distinct([each.name for each in configurations], "configurations")
        return Study(str(table.get("title", path.stem)), instances, configurations, _published(table))


def _configurations(entry: Mapping[str, Any], cap: float | None, seeds: list[int]) -> Iterator[Configuration]:
    table = dict(entry)
    method = table.pop("method", None)
    if method not in list(METHODS):
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    name, spread = str(table.pop("name", method)), table.pop("spread", False)
    if not isinstance(spread, bool) or (spread and method != "exact"):
        raise InputError("spread must be true or false, and only the method exact can be spread")
    factor = _positive(table.pop("time_factor", 1), "time_factor") or 1
    seeds = _seeds(table.pop("seeds", seeds))
    if misplaced := {"seed", "time_limit"} & table.keys():
        raise InputError(f"{min(misplaced)} is not an option: use seeds and time_factor")
    varied = [key for key, value in table.items() if isinstance(value, list)]
    for options in combinations(table):
        label = " ".join([name, *(f"{key}={spelled(options[key])}" for key in varied)])
        yield Configuration(label, method, options, cap and cap * factor, seeds, spread)


def _require_known(table: Mapping[str, Any]) -> None:
    if table.get("version", _VERSION) != _VERSION:
        raise InputError(f"version {table['version']!r} is not known; this boconfl reads version {_VERSION}")
    if unknown := table.keys() - _KEYS:
        raise InputError(f"{min(unknown)!r} is not one of the keys {', '.join(_KEYS)}")


def _require_distinct(names: list[str], what: str) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} {what} are named {name!r}")


def _tables(table: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    entries = table.get(key)
    if not (isinstance(entries, list) and entries and all(isinstance(entry, dict) for entry in entries)):
        raise InputError(f"at least one [[{key}]] table is needed")
    return entries


def _published(table: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    rows = table.get("published", {})
    if not (isinstance(rows, dict) and all(isinstance(row, dict) for row in rows.values())):
        raise InputError("published must hold a table of ranges by delta for each row")
    return {label: {delta: str(text) for delta, text in row.items()} for label, row in rows.items()}


def _seeds(value: Any) -> list[int]:
    seeds = list(range(value)) if type(value) is int and value <= 1_000_000 else value
    if not (isinstance(seeds, list) and seeds and all(type(seed) is int and seed >= 0 for seed in seeds)):
        raise InputError(f"seeds must be a count, or a list of whole numbers from 0, not {value!r}")
    return list(dict.fromkeys(seeds))


def _positive(value: Any, key: str) -> float | None:
    if value is not None and not (type(value) in (int, float) and 0 < value < math.inf):
        raise InputError(f"{key} must be a number above 0, not {value!r}")
    return None if value is None else float(value)


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{place}: {error}") from None
