"""The special cases, against their published optima."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, Verdict, at_most
from boconfl.experiments.benchmarks.harness.measuring import Solver
from boconfl.experiments.data import Data, stem
from boconfl.experiments.tables import Row
from boconfl.instances import generators

_EVERYONE = {"losses": (0, 0)}


class PublishedCase(NamedTuple):
    family: str
    name: str
    build: Callable[[], boconfl.Instance]
    #: As printed, because the last digit says how near a match must be.
    published: str
    proved: bool = True
    #: Whether the value is the least sum of cost and lost revenue, and not the cost of serving everyone.
    prizes: bool = False


def optima(bench: Bench) -> Findings:
    """SteinLib B, C and D, Cologne, UFL and ConFL within 0.1% on average, from a whole front in 10 s."""
    cases = [*published_cases(bench.data, "steinlib", "rpcst-cologne", "ufl"), *_confl(bench.data)]
    yield from _families(bench, cases, 10, 0.1)


def vienna(bench: Bench) -> Findings:
    """Each of Vienna's fibre networks in 10 s: a plan within 0.3% of the optimum, and a bound within 1.5%."""
    yield from _families(bench, list(published_cases(bench.data, "vienna")), 10, None, worst=(0.3, 1.5), **_EVERYONE)


def pace(bench: Bench) -> Findings:
    """Large Steiner trees of PACE 2018, in 10 s each."""
    yield from _families(bench, list(published_cases(bench.data, "pace2018")), 10, None, **_EVERYONE)


def holmberg(bench: Bench) -> Findings:
    """Holmberg's capacitated files within 0.2% on average, in 5 s each."""
    yield from _families(bench, list(published_cases(bench.data, "sscflp-holmberg")), 5, 0.2, **_EVERYONE)


def dimacs(bench: Bench) -> Findings:
    """Large prize-collecting trees in 2 s at weight 1, rooted at their largest prize, and pcst-fast beside them."""
    cases = [case for case in published_cases(bench.data, "pcstp-dimacs") if bench.wants(f"{case.family}/{case.name}")]
    for case in cases:
        row = _solve(bench.hybrid(weight=1), case, bench.limit(2))
        if bench.baselines and find_spec("pcst_fast"):
            from boconfl.experiments.peers.pcst import pcst

            # Without time it gives only its trees for the prizes as they are.
            peer = _solve(Solver(pcst), case, 0)
            yield {**row, "pcst-fast's excess %": peer["excess %"], "pcst-fast's seconds": peer["seconds"]}
            yield at_most(f"{case.name}: excess, against pcst-fast's", row["excess %"], peer["excess %"], "{:.3f}%")
        else:
            yield row
            yield Verdict(f"{case.name}: excess", f"{row['excess %']:.3f}%", baseline="pcst-fast was not run")


def _families(
    bench: Bench,
    cases: list[PublishedCase],
    usual: float,
    mean: float | None,
    worst: tuple[float, float] | None = None,
    **options: Any,
) -> Findings:
    """`mean` is the target for a family's mean excess, `worst` that for any plan and any bound, in percent."""
    limit = bench.limit(usual)
    families: dict[str, list[Row]] = {}
    for case in cases:
        if bench.wants(f"{case.family}/{case.name}"):
            row = _solve(bench.hybrid(**options), case, limit)
            families.setdefault(case.family, []).append(row)
            yield row
    for family, rows in families.items():
        excess = fmean(row["excess %"] for row in rows)
        measured = f"{excess:.4f}%, {sum(row['matched'] for row in rows)} of {len(rows)} matched"
        target, met = ("", None) if mean is None else (f"at most {mean}%", excess <= mean)
        yield Verdict(f"{family}: mean excess after {limit:g} s", measured, target, met, "the published values")
        for column, most in zip(("excess %", "bound under %"), worst or (), strict=False):
            yield at_most(f"{family}: worst {column[:-2]}", max(row[column] for row in rows), most, "{:.3f}%")


def _solve(solver: Solver, case: PublishedCase, limit: float) -> Row:
    run = solver.measure(case.build(), limit)
    cost, lost = run.points[-1].tolist()
    serving_all = cost if lost == 0 else float("inf")
    value = float(run.points.sum(axis=1).min()) if case.prizes else serving_all
    published, decimals = float(case.published), len(case.published.partition(".")[2])
    rounding = 0.5 * 10.0**-decimals + 1e-9 * published
    if case.proved and value < published - 2 * rounding:
        raise RuntimeError(f"{case.name}: {value} is under the proved optimum {case.published}")
    if not case.prizes and run.least_cost > published + 2 * rounding:
        raise RuntimeError(f"{case.name}: the bound {run.least_cost} is over the published {case.published}")
    return {
        "case": f"{case.family}/{case.name}",
        "published": case.published,
        "found": f"{value:.{max(decimals, 3) if decimals else 0}f}",
        "excess %": 0.0 if abs(value - published) <= rounding else 100 * (value / published - 1),
        "matched": value <= published + rounding,
        "bound under %": None if case.prizes else 100 * (1 - run.least_cost / published),
        "seconds": run.seconds,
        "CPU seconds": run.cpu_seconds,
    }


def published_cases(data: Data, *folders: str) -> Iterator[PublishedCase]:
    for row in data.rows("optima.csv"):
        folder = row["family"]
        if folder.startswith(folders):
            path = data.file(f"{folder}/{row['file']}")
            family = {"steinlib": f"steinlib-{path.name[0]}", "rpcst-cologne": "cologne"}.get(folder, folder)
            # PACE's files are numbered; the source column says what they were called before.
            _, renamed, name = row.get("source", "").rpartition("probably ")
            yield PublishedCase(
                "ufl" if folder.startswith("ufl") else family,
                name if renamed else stem(path),
                partial(_rooted if folder.startswith("pcstp") else boconfl.read, path),
                row["value"],
                row["kind"] == "optimal",
                "pcst" in folder,
            )


def _rooted(path: Path) -> boconfl.Instance:
    """At its largest prize. The published optimum is the least over all roots, so it may be out of reach."""
    instance = boconfl.read(path, root="1")
    return boconfl.read(path, root=instance.customers[int(instance.revenues.argmax())])


def _confl(data: Data) -> Iterator[PublishedCase]:
    for row in data.rows("confl/published_values.csv"):
        if row["proven"] == "true":
            files = (
                data.file(f"steinlib/{row['steiner']}.stp"),
                data.file(f"ufl-kratica/Kcap{row['ufl']}.txt"),
            )
            yield PublishedCase(
                "confl", f"{row['steiner']}-{row['ufl']}", partial(generators.confl, *files), row["upper"]
            )
