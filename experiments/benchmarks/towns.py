"""Scale: a city, a million homes, and a second worker."""

from collections.abc import Callable
from functools import partial

import numpy as np

import boconfl
from boconfl.experiments.benchmarks.gaps import proved_gap
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, Verdict, at_least, at_most
from boconfl.experiments.benchmarks.harness.families import sparse_town
from boconfl.experiments.benchmarks.harness.measuring import Measure
from boconfl.experiments.quality import hypervolumes, same
from boconfl.experiments.tables import Row
from boconfl.indicators import pooled
from boconfl.instances import generators

_CITY = 100_000


def city(bench: Bench) -> Findings:
    """100,000 homes and 5,000 sites with no time limit, against a tenth of it and against classic."""
    homes = bench.homes or _CITY
    tenth = bench.hybrid().measure_apart(_town(bench, homes // 10), bench.time_limit)
    yield _row(homes // 10, "hybrid", tenth)
    run = bench.hybrid().measure_apart(_town(bench, homes), bench.time_limit)
    yield _row(homes, "hybrid", run)
    finished = run.status == "finished"
    met = finished and run.seconds <= 1.1 * 120
    yield Verdict(f"time for {homes:,} homes", f"{run.seconds:.1f} s, {run.status}", "about 120 s", met)
    yield at_most("peak memory", run.megabytes, 2000, "{:,.0f} MB")
    yield at_least("points", len(run.points), 500, "{:,}")
    yield at_most("widest step, as a share of the revenue", _widest_step(run), 0.01, "{:.2%}")
    yield _ends(run)
    if finished:
        baseline = f"{homes // 10:,} homes: {tenth.seconds:.1f} s"
        yield at_most("time for ten times the homes", run.seconds / tenth.seconds, 15, "{:.1f} times", baseline)
    if bench.baselines:
        classic = bench.classic().measure_apart(_town(bench, homes), run.seconds)
        yield _row(homes, "classic", classic)
        yield from _against(run, classic)


def million(bench: Bench) -> Findings:
    """A sparse town of a million homes: at most 12 times the time of 100,000, in under 4 GB, with a gap of 7%."""
    homes = bench.homes or 1_000_000
    runs = []
    for size in (homes // 10, homes):
        runs.append(bench.hybrid().measure_apart(partial(sparse_town, size, bench.seed), bench.time_limit))
        yield _row(size, "hybrid", runs[-1])
        yield from proved_gap(bench, f"{size:,} homes", size, runs[-1], bench.time_limit, 0.07)
    tenth, run = runs
    baseline = f"{homes // 10:,} homes: {tenth.seconds:.1f} s"
    yield at_most("time for ten times the homes", run.seconds / tenth.seconds, 12, "{:.1f} times", baseline)
    yield at_most("peak memory", run.megabytes, 4000, "{:,.0f} MB")
    yield _ends(run)


def workers(bench: Bench) -> Findings:
    """Two workers against one, on gs500 and on the city."""
    cases: dict[str, Callable[[], boconfl.Instance]] = {
        "d15-gs500a-1": lambda: boconfl.read(bench.data.file("large/d15-gs500a-1.json.gz")),
        "city": _town(bench, bench.homes or _CITY),
    }
    for name in filter(bench.wants, cases):
        instance = cases[name]()
        one, two = (bench.hybrid(workers=count).measure(instance, bench.time_limit) for count in (1, 2))
        yield {"case": name, "one worker's seconds": one.seconds, "two workers' seconds": two.seconds}
        baseline = f"one worker: {one.seconds:.1f} s"
        if bench.time_limit is None:
            yield at_least(f"{name}: speed-up", one.seconds / two.seconds, 1.6, "{:.2f}", baseline)
            equal = same(one.points, two.points)
            yield Verdict(f"{name}: the two fronts", "equal" if equal else "different", "equal", equal)
        else:
            ratio = one.seconds_to_reach(one.points) / max(two.seconds_to_reach(one.points), 1e-6)
            yield at_least(f"{name}: speed-up to one worker's hypervolume", ratio, 1.6, "{:.2f}", baseline)


def _town(bench: Bench, homes: int) -> Callable[[], boconfl.Instance]:
    return partial(generators.town, homes, seed=bench.seed, facilities=max(1, homes // 20))


def _row(homes: int, method: str, run: Measure) -> Row:
    return {
        "homes": homes,
        "method": method,
        "seconds": run.seconds,
        "CPU seconds": run.cpu_seconds,
        "stopped by": run.status,
        "memory MB": round(run.megabytes, 0),
        "points": len(run.points),
        "last cost": f"{run.points[-1, 0]:,.0f}",
        "gap %": 100 * run.gap,
    }


def _widest_step(run: Measure) -> float:
    lost = run.points[:, 1]
    return float(-np.diff(lost).min() / (lost[0] - lost[-1])) if len(lost) > 1 else 1.0


def _ends(run: Measure) -> Verdict:
    cost, lost = run.points[0, 0], run.points[-1, 1]
    met = bool(cost == 0 and np.isclose(lost, run.least_lost))
    return Verdict("least cost; least lost revenue", f"{cost:g}; {lost:g}", f"0; {run.least_lost:g}", met)


def _against(run: Measure, classic: Measure) -> Findings:
    best = pooled([run.points, classic.points])
    ours, theirs = hypervolumes([run.points, classic.points])
    yield Verdict("hypervolume at equal time", f"{ours:.6g}", "more", ours > theirs, f"classic: {theirs:.6g}")
    ours, theirs = boconfl.epsilon(run.points, best), boconfl.epsilon(classic.points, best)
    yield Verdict("epsilon against both pooled", f"{ours:.5f}", "less", ours < theirs, f"classic: {theirs:.5f}")
