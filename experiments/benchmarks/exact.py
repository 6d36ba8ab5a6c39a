"""The exact solver: right, fast, and how far it reaches."""

import re
import runpy
from collections.abc import Callable
from pathlib import Path
from statistics import fmean

import numpy as np

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, Verdict, at_least, on_all
from boconfl.experiments.benchmarks.harness.families import small, sparse_town, with_capacity
from boconfl.experiments.benchmarks.harness.measuring import Measure
from boconfl.experiments.data import stem
from boconfl.experiments.quality import same
from boconfl.experiments.tables import Row
from boconfl.instances import generators
from boconfl.instances.support.arrays import Floats

_SAMPLES = 8
_WITH_RULES = 300
_SIZES = {
    "town": (50, 100, 200, 400, 600, 800, 1000, 1200, 1400, 1600, 2000, 2400, 3200),
    "random": (50, 100, 150, 200, 250, 300, 350, 400, 500, 600, 800),
}


def exact_small(bench: Bench) -> Findings:
    """The given front, proved, on the awkward and small cases; the sweep agrees on the smallest."""
    proved, agreed = [], []
    for folder in ("awkward", "small"):
        for name, path, known in bench.cases(f"{folder}/*.json"):
            instance = boconfl.read(path)
            run = bench.exact().measure(instance, bench.time_limit)
            proved.append(run.complete and same(run.points, known))
            row = {**_row(name, run), "given front": proved[-1], "sweep seconds": None, "sweep agrees": None}
            if bench.baselines and (folder == "awkward" or "-20-8-" in name):
                sweep = bench.exact(strategy="sweep").measure(instance, bench.time_limit)
                agreed.append(sweep.complete and same(sweep.points, known))
                row |= {"sweep seconds": sweep.seconds, "sweep agrees": agreed[-1]}
            yield row
    if proved:
        yield on_all("cases with the given front, complete", proved)
    if agreed:
        yield on_all("awkward and 20-node cases on which the sweep agrees", agreed)


def exact_speed(bench: Bench) -> Findings:
    """The default strategy against the sweep, whose time is estimated from evenly spread points."""
    for name, path, known in bench.cases("small/street-60-14-60-*.json"):
        instance = boconfl.read(path)
        run = bench.exact().measure(instance, bench.time_limit)
        start = boconfl.solve_exact(instance, seed=bench.seed, time_limit=bench.time_limit)
        sample = known[np.linspace(0, len(known) - 1, 2 * _SAMPLES + 1).astype(int)[1::2]]
        each = fmean(_sweep_seconds(bench, start, point) for point in sample)
        sweep = each * (len(known) - 1)
        yield {**_row(name, run), "sweep seconds a point": each, "sweep seconds, estimated": sweep}
        baseline = f"sweep: {sweep:,.0f} s, estimated from {_SAMPLES} evenly spread points of {len(known)}"
        ratio = sweep / run.seconds if run.complete and same(run.points, known) else 0.0
        yield at_least(f"{name}: speed-up over the sweep", ratio, 100, "{:,.0f}", baseline)


def exact_medium(bench: Bench) -> Findings:
    """The medium case, complete within 10 minutes."""
    for path in bench.data.files("medium/*.json"):
        if bench.wants(name := stem(path)):
            run = bench.exact().measure(boconfl.read(path), bench.limit(600))
            yield _row(name, run)
            measured = f"{run.seconds:.1f} s, {'complete' if run.complete else 'unfinished'}"
            yield Verdict(name, measured, "complete within 600 s", run.complete and run.seconds <= 600)


def exact_reach(bench: Bench) -> Findings:
    """The largest town and random instance proved in 10 minutes, and how much of c05-mp1 in 30."""
    yield from _climb(bench, "town", lambda size: generators.town(size, seed=bench.seed))
    yield from _climb(bench, "random", lambda size: generators.random(size, size // 4, size, seed=bench.seed))
    if bench.wants("c05-mp1"):
        limit = bench.limit(1800)
        run = bench.exact().measure(boconfl.read(bench.data.file("large/c05-mp1.json.gz")), limit)
        yield _row("c05-mp1", run)
        measured = f"{run.proved:,} of {len(run.points):,} points; gap {run.gap:.3%}"
        yield Verdict(f"proved of c05-mp1 in {limit:g} s", measured)


def exact_whole(bench: Bench) -> Findings:
    """A sparse town, a street instance and a random one, each proved whole in 120 s."""
    cases = {
        "town-800": sparse_town(800, bench.seed),
        "street-200": small("street", 200, 50, 200, bench.seed),
        "random-250": generators.random(250, 62, 250, seed=bench.seed),
    }
    for name in filter(bench.wants, cases):
        run = bench.exact().measure(cases[name], bench.limit(120))
        yield _row(name, run)
        measured = f"{run.proved:,} of {len(run.points):,} points in {run.seconds:.1f} s"
        yield Verdict(name, measured, "complete within 120 s", run.complete and run.seconds <= 120)


def exact_rules(bench: Bench) -> Findings:
    """Both strategies against the tests' brute force on 300 tiny instances that mix the rules, from one plan too."""
    path = Path(__file__).parents[2] / "tests" / "oracle.py"
    if not path.exists():
        raise boconfl.InputError("this benchmark needs a clone of the project, for tests/oracle.py")
    oracle, matched, refused = runpy.run_path(str(path)), [], []
    for seed in range(bench.seed * _WITH_RULES, (bench.seed + 1) * _WITH_RULES):
        data = oracle["random_rules"](seed)
        instance, exact = boconfl.Instance.from_dict(data), np.array(oracle["brute_force_with_rules"](data))
        try:
            first = boconfl.solve_exact(instance)
        except boconfl.InputError:
            refused.append(not len(exact))
            continue
        poor = boconfl.Result(instance, first.front.take(np.array([0])), "hybrid", {}, 0.0, "finished")
        runs = [boconfl.solve_exact(instance, strategy=strategy, start_from=poor) for strategy in ("branch", "sweep")]
        matched.append(all(run.complete and same(run.points, exact) for run in (first, *runs)))
    yield {"instances": _WITH_RULES, "matched": sum(matched), "refused": len(refused)}
    yield on_all("instances with the exact front in all three runs", matched)
    yield on_all("refused instances that have no plan", refused)


def exact_capacities(bench: Bench) -> Findings:
    """What is proved in 10 minutes on a sparse town of 150 homes, 32 to a cabinet."""
    limit = bench.limit(600)
    run = bench.exact().measure(with_capacity(sparse_town(150, bench.seed), 32, bench.seed), limit)
    yield _row("town-150", run)
    measured = f"{run.proved:,} of {len(run.points):,} points in {run.seconds:.1f} s; gap {run.gap:.3%}"
    yield Verdict(f"proved in {limit:g} s", measured)


def _climb(bench: Bench, family: str, generate: Callable[[int], boconfl.Instance]) -> Findings:
    """Ever larger instances, until one is not proved in time. `--only town-900` picks that size alone."""
    named = {int(found[1]) for pattern in bench.only if (found := re.fullmatch(rf"{family}-([1-9]\d+)", pattern))}
    sizes = sorted(named) or [size for size in _SIZES[family] if bench.wants(f"{family}-{size}")]
    if not sizes:
        return
    limit, largest = bench.limit(600), "none"
    for instance in map(generate, sizes):
        run = bench.exact().measure(instance, limit)
        yield _row(instance.name, run)
        if not run.complete:
            break
        largest = (
            f"{len(instance.nodes):,} nodes, {len(instance.facilities):,} facilities, "
            f"{len(instance.customers):,} customers, in {run.seconds:.1f} s"
        )
    yield Verdict(f"largest {family} instance proved in {limit:g} s", largest)


def _sweep_seconds(bench: Bench, exact: boconfl.Result, point: Floats) -> float:
    """The sweep's time for a MIP at this point. It starts from the answer, and building is not counted."""
    lost = float(point[1])
    counts = boconfl.solve_exact(
        exact.instance, strategy="sweep", losses=(lost, lost), start_from=exact, time_limit=bench.time_limit
    ).statistics
    return counts["MIP seconds"] / counts["MIPs"]


def _row(name: str, run: Measure) -> Row:
    return {
        "case": name,
        "points": len(run.points),
        "proved": run.proved,
        "complete": run.complete,
        "gap %": 100 * run.gap,
        "seconds": run.seconds,
        "CPU seconds": run.cpu_seconds,
    }
