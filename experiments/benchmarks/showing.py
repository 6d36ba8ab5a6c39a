"""How large a city's report is, and how long it and the exports take."""

import tempfile
import time
from pathlib import Path

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, Verdict, at_most


def showing(bench: Bench) -> Findings:
    """A town of 100,000 homes: its report takes at most 120 bytes a home, and its dearest plan is exported."""
    homes = bench.homes or 100_000
    town = boconfl.generators.town(homes, seed=bench.seed)
    result = boconfl.solve(town, seed=bench.seed, time_limit=bench.limit(20), **bench.options)
    plan = result.solution(-1)
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        result.save(folder)
        yield Verdict(f"saving {len(result):,} points with their report", f"{time.perf_counter() - started:.1f} s")
        size = Path(folder, "report.html").stat().st_size
        yield at_most("the report", size / 1e6, max(5, 120e-6 * homes), "{:.1f} MB")
        for form in filter(bench.wants, ("gpkg", "shp", "geojson", "csv", "xlsx")):
            started = time.perf_counter()
            boconfl.export(result, plan, Path(folder, f"plan.{form}"))
            yield {"export": form, "homes": len(plan.assignment), "seconds": time.perf_counter() - started}
