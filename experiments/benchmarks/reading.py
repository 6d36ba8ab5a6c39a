"""How fast each format is read."""

import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, at_most
from boconfl.experiments.tables import write_text
from boconfl.instances import generators

#: Maps, by the ending of their files.
_MAPS = {name: name for name in ("geojson", "osm", "osm.pbf", "graphml", "gpkg", "fgb", "kml", "parquet")} | {
    "overpass": "json",
    "shapefile": "zip",
    "wkt": "csv",
}
_FORMATS = ("json", "json.gz", "tables", "xlsx", "stp", *_MAPS)
# One reading of a tenth is too short to time alone.
_REPEATS = 5


def reading(bench: Bench) -> Findings:
    """100,000 homes in under 15 s from any format, and ten times the input in twelve times the time."""
    homes = bench.homes or 100_000
    for form in filter(bench.wants, _FORMATS):
        _read_seconds(form, 100, bench.seed)  # pays for the imports
        tenth, whole = _read_seconds(form, homes // 10, bench.seed, _REPEATS), _read_seconds(form, homes, bench.seed)
        yield {"format": form, f"seconds for {homes // 10:,}": tenth, f"seconds for {homes:,}": whole}
        yield at_most(f"{form}: {homes:,} homes", whole, 15, "{:.2f} s")
        baseline = f"{homes // 10:,} homes: {tenth:.3f} s"
        yield at_most(f"{form}: ten times the input", whole / tenth, 12, "{:.1f} times", baseline)


def _read_seconds(form: str, homes: int, seed: int, repeats: int = 1) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "town" if form == "tables" else f"town.{_MAPS.get(form, form)}")
        options = _write(form, homes, seed, path)
        return statistics.median(_read_once(path, options, homes) for _ in range(repeats))


def _read_once(path: Path, options: dict[str, Any], homes: int) -> float:
    started = time.perf_counter()
    instance = boconfl.read(path, **options)
    seconds = time.perf_counter() - started
    if len(instance.customers) != homes:
        raise RuntimeError(f"{path.name}: {len(instance.customers):,} of {homes:,} homes were read")
    return seconds


def _write(form: str, homes: int, seed: int, path: Path) -> dict[str, Any]:
    """Write a town, and give the options for reading it."""
    if form in _MAPS:
        return dict(generators.write_town_map(homes, path, seed=seed))
    if form == "stp":
        write_text(path, _stp(homes))
    else:
        boconfl.write(generators.town(homes, seed=seed), path)
    return {}


def _stp(homes: int) -> str:
    """A grid, a hundred nodes wide, with a prize on every node but the root."""
    edges = [f"E {v - step} {v} {1 + v % 9}" for v in range(2, homes + 2) for step in (1, 100) if v > step]
    prizes = [f"TP {v} {1 + v % 97}" for v in range(2, homes + 2)]
    graph = ["SECTION Graph", f"Nodes {homes + 1}", f"Edges {len(edges)}", *edges, "END"]
    terminals = ["SECTION Terminals", f"Terminals {homes + 1}", "RootP 1", *prizes, "END"]
    return "\n".join(["33D32945 STP File, STP Format Version 1.0", *graph, *terminals, "EOF", ""])
