"""Large fronts, beside an earlier release and beside a known optimum."""

from collections.abc import Callable, Iterator
from functools import partial

import boconfl
from boconfl.experiments.benchmarks.harness.baseline import Baseline
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, Verdict, at_most
from boconfl.experiments.benchmarks.harness.families import sparse_town
from boconfl.experiments.benchmarks.harness.measuring import Measure
from boconfl.experiments.benchmarks.harness.tiled import HOMES_IN_A_DISTRICT, tiled_city, tiled_hull
from boconfl.experiments.quality import cost_ratios
from boconfl.instances import generators
from boconfl.instances.support.arrays import Floats

_MAPS = ("santa_cruz_1000.geojson", "santa_cruz_500.geojson", "neukolln.osm", "roosevelt_cycletrack.osm")
_EXCESS = "{:+.3%}"


def sooner(bench: Bench) -> Findings:
    """The release's quality in a tenth of its time, and 0.5% cheaper in half: sparse towns, towns and real maps."""
    if bench.release is None:
        raise boconfl.InputError("sooner needs --baseline PYTHON; `make baseline` installs the release")
    for name, build in _cases(bench):
        if bench.wants(name):
            yield from _race(bench, bench.release, name, build())


def tiled(bench: Bench) -> Findings:
    """A tiled city of 102,000 homes in 10 s: within 0.2% of its optimum on average, and 2% at worst."""
    districts = max(1, (bench.homes or 102_000) // HOMES_IN_A_DISTRICT)
    for name in filter(bench.wants, ("chain", "star")):
        instance = tiled_city(districts, bench.seed, star=name == "star")
        run = bench.hybrid().measure(instance, bench.limit(10))
        hull = tiled_hull(districts, bench.seed)
        excess = _excess(instance, run.points, hull, hull=True)
        if excess.min() < -1e-9:
            raise RuntimeError(f"{name}: a plan lies under the hull")
        yield _row(instance.name, run, excess)
        baseline = ""
        if bench.release:
            released = bench.release.solve(instance, seed=bench.seed, time_limit=bench.limit(10))
            theirs = _excess(instance, released.points, hull, hull=True)
            baseline = f"the release: {theirs.mean():+.2%}, at worst {theirs.max():+.1%}"
        yield at_most(f"{name}: mean cost over the optimum", excess.mean(), 0.002, _EXCESS, baseline)
        yield at_most(f"{name}: at worst", excess.max(), 0.02, _EXCESS)


def second_phase(bench: Bench) -> Findings:
    """What phase 2 adds on a sparse town of 100,000 homes, in 15 s."""
    instance, limit = sparse_town(bench.homes or 100_000, bench.seed), bench.limit(15)
    without, run = (bench.hybrid(phase2=phase2).measure(instance, limit) for phase2 in (False, True))
    excess = _excess(instance, run.points, without.points)
    yield _row(instance.name, run, excess) | {"points without": len(without.points)}
    yield Verdict("mean cost with phase 2 over that without", _EXCESS.format(excess.mean()))


def _cases(bench: Bench) -> Iterator[tuple[str, Callable[[], boconfl.Instance]]]:
    for homes in (bench.homes,) if bench.homes else (10_000, 100_000):
        yield f"sparse-{homes}-homes", partial(sparse_town, homes, bench.seed)
        yield f"town-{homes}-homes", partial(generators.town, homes, seed=bench.seed, facilities=max(1, homes // 20))
    for file in _MAPS:
        yield f"map-{file}", partial(_read_map, bench, file)


def _read_map(bench: Bench, file: str) -> boconfl.Instance:
    return boconfl.read(bench.data.file(f"streets/{file}"))


def _race(bench: Bench, release: Baseline, name: str, instance: boconfl.Instance) -> Findings:
    theirs = release.solve(instance, seed=bench.seed, time_limit=bench.time_limit)
    baseline = f"the release: {theirs.seconds:.1f} s"
    for words, share, target in (("a tenth", 0.1, 0.0), ("half", 0.5, -0.005)):
        run = bench.hybrid().measure(instance, share * theirs.seconds)
        excess = _excess(instance, run.points, theirs.points)
        yield _row(name, run, excess) | {"release's seconds": theirs.seconds, "release's gap %": 100 * theirs.gap}
        yield at_most(f"{name}, {words} of the time: mean cost", excess.mean(), target, _EXCESS, baseline)
        yield at_most(f"{name}, {words} of the time: at worst", excess.max(), 0.03, _EXCESS)


def _excess(instance: boconfl.Instance, points: Floats, other: Floats, *, hull: bool = False) -> Floats:
    return cost_ratios(points, other, float(instance.revenues.sum()), hull=hull) - 1


def _row(name: str, run: Measure, excess: Floats) -> dict[str, object]:
    return {
        "case": name,
        "seconds": run.seconds,
        "CPU seconds": run.cpu_seconds,
        "points": len(run.points),
        "mean excess %": 100 * float(excess.mean()),
        "worst excess %": 100 * float(excess.max()),
        "gap %": 100 * run.gap,
    }
