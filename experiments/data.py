"""The folder of public benchmark files."""

import csv
from dataclasses import dataclass
from glob import escape
from pathlib import Path

import numpy as np

from boconfl import InputError
from boconfl.instances.formats.fronts import read_fronts
from boconfl.instances.support.arrays import Floats

_SUFFIXES = (".gz", ".json", ".stp", ".gr", ".txt", ".geojson", ".osm", ".pbf", ".graphml", ".xlsx")


@dataclass(frozen=True)
class Data:
    """Finds files under a folder that holds `data/` and `cases/`, or that is one of the two."""

    folder: Path | None
    #: Searched first: the folder of the study that names the files.
    beside: Path | None = None

    def files(self, pattern: str) -> list[Path]:
        """The matches, in order, in the first place that has any. Fronts beside instances are left out."""
        for place in self._places():
            whole = place / pattern
            root = Path(whole.anchor)
            rest = (Path(escape(str(place))) / pattern).relative_to(root)
            matches = [whole] if whole.exists() else sorted(root.glob(str(rest)))
            if found := [path for path in matches if not path.name.endswith(".front.csv")]:
                return found
        if self.folder is None:
            raise InputError(f"{pattern} was not found: name the folder of benchmark files with --data")
        raise InputError(f"{self.folder}: nothing there matches {pattern}")

    def file(self, name: str) -> Path:
        return self.files(name)[0]

    def rows(self, name: str) -> list[dict[str, str]]:
        """The rows of a CSV file of published values."""
        with open(self.file(name), encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def _places(self) -> list[Path]:
        places = [self.beside] if self.beside else []
        if self.folder:
            top = self.folder.resolve()
            places += [top, top / "data", top / "cases", top.parent / "cases", top.parent / "data"]
        return [place.resolve() for place in places]


def stem(path: Path) -> str:
    """A file's name without the endings that only state its format."""
    name = path.name
    for suffix in _SUFFIXES:
        name = name.removesuffix(suffix)
    return name


def known_front(path: Path) -> Floats | None:
    """The exact or best known front that lies beside an instance, as `NAME.front.csv`."""
    beside = path.with_name(f"{stem(path)}.front.csv")
    return np.concatenate(read_fronts(beside)) if beside.exists() else None
