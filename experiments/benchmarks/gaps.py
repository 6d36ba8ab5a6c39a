"""What the relaxation gives: the gap that `solve` proves for its own front, and the guide's saving."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, at_least, at_most
from boconfl.experiments.benchmarks.harness.families import sparse_town
from boconfl.experiments.benchmarks.harness.measuring import Measure
from boconfl.experiments.benchmarks.optima import published_cases
from boconfl.experiments.quality import cost_ratios
from boconfl.instances import generators

#: Of the other published families, these stand for the rest.
_SAMPLES = ("I014", "I050", "lin37", "alue7080", "handsd04", "HCMV")


def gaps(bench: Bench) -> Findings:
    """The proved gap after 60 s: 1% on gs250 and 6% on c05-mp1."""
    yield from _gap(bench, "c10-gs250a-1", "large/c10-gs250a-1.json.gz", 0.01)
    yield from _gap(bench, "c05-mp1", "large/c05-mp1.json.gz", 0.06)


def santa_cruz(bench: Bench) -> Findings:
    """The proved gap after 60 s on a real street map: 3%."""
    yield from _gap(bench, "santa_cruz_1000", "streets/santa_cruz_1000.geojson", 0.03)


def town_gaps(bench: Bench) -> Findings:
    """Sparse towns: 5% at 10,000 homes and 7% at more without a time limit, and 15% at 100,000 in 10 s."""
    runs = [(bench.homes, None)] if bench.homes else [(10_000, None), (100_000, 10.0), (100_000, None)]
    for homes, usual in runs:
        limit = bench.time_limit or usual
        name = f"{homes}-homes-" + (f"{limit:g}-s" if limit else "unlimited")
        if bench.wants(name):
            run = bench.hybrid().measure(sparse_town(homes, bench.seed), limit)
            yield {"case": name, "gap %": 100 * run.gap, "seconds": run.seconds, "CPU seconds": run.cpu_seconds}
            yield from proved_gap(bench, name, homes, run, limit, 0.15 if limit else 0.05 if homes <= 10_000 else 0.07)


def proved_gap(bench: Bench, name: str, homes: int, run: Measure, limit: float | None, target: float) -> Findings:
    """The gap of a run on a sparse town, beside the release's. Without a limit, it must take no longer than that."""
    theirs = bench.release and bench.release.solve(sparse_town(homes, bench.seed), seed=bench.seed, time_limit=limit)
    yield at_most(f"{name}: gap", run.gap, target, "{:.2%}", f"the release: {theirs.gap:.2%}" if theirs else "")
    if theirs and limit is None:
        yield at_most(f"{name}: time, against the release's", run.seconds, theirs.seconds, "{:.1f} s")


def guide(bench: Bench) -> Findings:
    """The cost that `lp_guide` saves over a whole front, in 10 s and three seeds: 0.3% on Vienna G, -0.1% anywhere."""
    families: dict[str, list[float]] = {}
    for family, name, build in _ablated(bench):
        if bench.wants(f"{family}/{name}"):
            instance, savings = build(), []
            for seed in range(bench.seed, bench.seed + 3):
                guided, plain = (
                    bench.hybrid(seed=seed, lp_guide=flag).measure(instance, bench.limit(10)) for flag in (True, False)
                )
                savings.append(1 - float(cost_ratios(guided.points, plain.points, instance.total_revenue).mean()))
            families.setdefault(family, []).append(fmean(savings))
            yield {"case": f"{family}/{name}", "saved %": 100 * fmean(savings), "least saved %": 100 * min(savings)}
    for family, savings in families.items():
        yield at_least(f"{family}: cost saved", fmean(savings), 0.003 if family == "vienna-G" else -0.001, "{:+.3%}")


def _ablated(bench: Bench) -> Iterator[tuple[str, str, Callable[[], boconfl.Instance]]]:
    for case in published_cases(bench.data, "vienna", "pace2018", "pcstp-dimacs"):
        if case.name.startswith("G") or case.name in _SAMPLES:
            yield f"vienna-{case.name[0]}" if case.family == "vienna" else case.family, case.name, case.build
    yield "study", "d10-mq1", lambda: boconfl.read(bench.data.file("large/d10-mq1.json.gz"))
    yield "sparse-town", "10000-homes", partial(sparse_town, 10_000, bench.seed)
    yield "town", "10000-homes", partial(generators.town, 10_000, seed=bench.seed)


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
