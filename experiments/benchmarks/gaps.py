"""The gap that `solve` proves for its own front."""

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, at_most


def gaps(bench: Bench) -> Findings:
    """The proved gap after 60 s: 1% on gs250 and 6% on c05-mp1."""
    yield from _gap(bench, "c10-gs250a-1", "large/c10-gs250a-1.json.gz", 0.01)
    yield from _gap(bench, "c05-mp1", "large/c05-mp1.json.gz", 0.06)


def santa_cruz(bench: Bench) -> Findings:
    """The proved gap after 60 s on a real street map: 3%."""
    yield from _gap(bench, "santa_cruz_1000", "streets/santa_cruz_1000.geojson", 0.03)


def _gap(bench: Bench, name: str, file: str, target: float) -> Findings:
    if bench.wants(name):
        limit = bench.limit(60)
        run = bench.hybrid().measure(boconfl.read(bench.data.file(file)), limit)
        yield {
            "case": name,
            "gap %": 100 * run.gap,
            "points": len(run.points),
            "seconds": run.seconds,
            "CPU seconds": run.cpu_seconds,
        }
        yield at_most(f"{name}: gap after {limit:g} s", run.gap, target, "{:.2%}")
