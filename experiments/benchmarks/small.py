"""The heuristic on instances whose exact front is known."""

from collections.abc import Generator, Iterable, Iterator
from itertools import product

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, Verdict, at_least, at_most, on_all
from boconfl.experiments.quality import found, same
from boconfl.experiments.tables import Row
from boconfl.instances import generators
from boconfl.instances.support.arrays import Floats

_KINDS = ("random", "ties", "street", "cents")
_SIZES = ((20, 8, 20), (30, 10, 30), (60, 14, 60))
_Case = tuple[str, boconfl.Instance, Floats]


def awkward(bench: Bench) -> Findings:
    """The exact front of each awkward case."""
    if rows := (yield from _compare(bench, _stored(bench, "awkward/*.json"))):
        yield on_all("cases with the exact front", [row["exact front"] for row in rows], _baseline(rows))


def small(bench: Bench) -> Findings:
    """Every exact point of the small cases, and of fresh instances of their sizes."""
    for group, cases in (("small cases", _stored(bench, "small/*.json")), ("fresh instances", _fresh(bench))):
        if rows := (yield from _compare(bench, cases)):
            yield from _verdicts(group, rows)


def _stored(bench: Bench, pattern: str) -> Iterator[_Case]:
    return ((name, boconfl.read(path), front) for name, path, front in bench.cases(pattern))


def _fresh(bench: Bench) -> Iterator[_Case]:
    for kind, size, seed in product(_KINDS, _SIZES, (2 * bench.seed, 2 * bench.seed + 1)):
        instance = generators.random(*size, kind=kind, seed=seed)
        if bench.wants(name := f"fresh-{instance.name}"):
            exact = bench.exact().measure(instance, None)
            if not exact.complete:
                raise RuntimeError(f"{name}: the exact solver ended with {exact.status!r} and no proof")
            yield name, instance, exact.points


def _compare(bench: Bench, cases: Iterable[_Case]) -> Generator[Row, None, list[Row]]:
    rows: list[Row] = []
    for name, instance, exact in cases:
        run = bench.hybrid().measure(instance, bench.time_limit)
        row = {
            "case": name,
            "exact points": len(exact),
            "found": found(run.points, exact),
            "exact front": same(run.points, exact),
            "epsilon": boconfl.epsilon(run.points, exact),
            "seconds": run.seconds,
            "CPU seconds": run.cpu_seconds,
        }
        if bench.baselines:
            classic = bench.classic().measure(instance, bench.time_limit).points
            row |= {
                "classic found": found(classic, exact),
                "classic epsilon": boconfl.epsilon(classic, exact),
            }
        rows.append(row)
        yield row
    return rows


def _verdicts(group: str, rows: list[Row]) -> Iterator[Verdict]:
    classic = [row["classic epsilon"] for row in rows if "classic epsilon" in row]
    epsilon = max(row["epsilon"] for row in rows)
    yield at_least(f"{group}: exact points found", _share(rows, "found"), 1, "{:.3%}", _baseline(rows))
    yield on_all(f"{group} with the exact front", [row["exact front"] for row in rows])
    baseline = f"classic: {max(classic):.5f}" if classic else ""
    yield at_most(f"{group}: worst epsilon", epsilon, 1.005, "{:.5f}", baseline)


def _share(rows: list[Row], column: str) -> float:
    return float(sum(row[column] for row in rows) / sum(row["exact points"] for row in rows))


def _baseline(rows: list[Row]) -> str:
    return f"classic: {_share(rows, 'classic found'):.1%} of the points" if "classic found" in rows[0] else ""
