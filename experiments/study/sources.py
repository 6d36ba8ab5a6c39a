"""The instances of a study: named at once, and built only when a run needs them."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import boconfl
from boconfl import InputError
from boconfl.experiments.data import Data, stem
from boconfl.experiments.study.grid import combinations, spelled
from boconfl.instances import generators

_GENERATORS: dict[str, Callable[..., boconfl.Instance]] = {
    "town": generators.town,
    "random": generators.random,
    "study": generators.study,
    "confl": generators.confl,
}


@dataclass(frozen=True)
class Source:
    """A file with the options for reading it, or a generator with its arguments."""

    name: str
    family: str
    generator: str | None
    arguments: Mapping[str, Any]
    #: The published least sum of cost and lost revenue, for a prize-collecting file.
    optimum: float | None = None

    @property
    def file(self) -> Path | None:
        return self.arguments.get("files")

    def build(self) -> boconfl.Instance:
        arguments = dict(self.arguments)
        if self.generator is None:
            return boconfl.read(arguments.pop("files"), **arguments)
        parts = {key: _read(value) for key, value in arguments.items() if isinstance(value, Path)}
        return _GENERATORS[self.generator](**arguments | parts)

    def recipe(self) -> dict[str, Any]:
        """What decides the instance. Files count by their content, so the data may move."""
        digests = {key: _digest(value) for key, value in self.arguments.items() if isinstance(value, Path)}
        return {"generator": self.generator, **self.arguments, **digests}


def sources(entry: Mapping[str, Any], data: Data) -> list[Source]:
    """The instances of one `[[instances]]` table."""
    table = dict(entry)
    generator, family, optima = (table.pop(key, None) for key in ("generator", "family", "optima"))
    _require_arguments(generator, table)
    published = {row["file"]: float(row["value"]) for row in data.rows(str(optima))} if optima else {}
    found = []
    for patterns in combinations(table):
        for arguments in _with_files(patterns, data):
            file = arguments.get("files")
            group = str(family or generator or arguments["files"].parent.name)
            optimum = published.get(file.name) if file else None
            found.append(Source(_name(generator, arguments), group, generator, arguments, optimum))
    return found


def _require_arguments(generator: Any, table: Mapping[str, Any]) -> None:
    if (generator is None) != ("files" in table):
        raise InputError("give either files or a generator")
    if generator is not None:
        if generator not in list(_GENERATORS):
            raise InputError(f"generator must be one of {', '.join(_GENERATORS)}, not {generator!r}")
        try:
            inspect.signature(_GENERATORS[generator]).bind(**table)
        except TypeError as error:
            raise InputError(f"generator {generator}: {error}") from None


def _with_files(patterns: Mapping[str, Any], data: Data) -> list[dict[str, Any]]:
    """The arguments once for each file that their patterns match."""
    expanded = [dict(patterns)]
    for key in ("files", "stp", "ufl"):
        if key in patterns:
            expanded = [each | {key: path} for each in expanded for path in data.files(str(patterns[key]))]
    return expanded


def _name(generator: str | None, arguments: Mapping[str, Any]) -> str:
    """Such as c05-mp1, as in the literature, or town-500-1."""
    files = [stem(value).removeprefix("Kcap") for value in arguments.values() if isinstance(value, Path)]
    others = [spelled(value) for value in arguments.values() if not isinstance(value, Path)]
    prefix = [] if generator in (None, "study") or "kind" in arguments else [str(generator)]
    return "-".join([*prefix, *files, *others])


@lru_cache(maxsize=16)
def _read(path: Path) -> boconfl.Instance:
    return boconfl.read(path)


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(path.glob("*.csv")) if path.is_dir() else [path]:
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
