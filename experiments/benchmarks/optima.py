"""The special cases, against their published optima."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean
from typing import NamedTuple

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, Verdict
from boconfl.experiments.data import Data, stem
from boconfl.experiments.tables import Row
from boconfl.instances import generators


class _Case(NamedTuple):
    family: str
    name: str
    build: Callable[[], boconfl.Instance]
    #: As printed, because the last digit says how near a match must be.
    published: str
    proved: bool = True


def optima(bench: Bench) -> Findings:
    """SteinLib B, C and D, Cologne, UFL and ConFL within 0.1% on average, in 10 s each."""
    limit = bench.limit(10)
    families: dict[str, list[Row]] = {}
    for case in (*_single_files(bench.data), *_confl(bench.data)):
        if bench.wants(f"{case.family}/{case.name}"):
            row = _solve(bench, case, limit)
            families.setdefault(case.family, []).append(row)
            yield row
    for family, rows in families.items():
        excess = fmean(row["excess %"] for row in rows)
        matched = sum(row["matched"] for row in rows)
        yield Verdict(
            f"{family}: mean excess after {limit:g} s",
            f"{excess:.4f}%, {matched} of {len(rows)} matched",
            "at most 0.1%",
            excess <= 0.1,
            "the published values",
        )


def _solve(bench: Bench, case: _Case, limit: float) -> Row:
    run = bench.hybrid().measure(case.build(), limit)
    cost, lost = run.points[-1].tolist()
    serving_all = cost if lost == 0 else float("inf")
    value = float(run.points.sum(axis=1).min()) if case.family == "cologne" else serving_all
    published, decimals = float(case.published), len(case.published.partition(".")[2])
    rounding = 0.5 * 10.0**-decimals + 1e-9 * published
    if case.proved and value < published - 2 * rounding:
        raise RuntimeError(f"{case.name}: {value} is under the proved optimum {case.published}")
    return {
        "case": f"{case.family}/{case.name}",
        "published": case.published,
        "found": f"{value:.{max(decimals, 3) if decimals else 0}f}",
        "excess %": 0.0 if abs(value - published) <= rounding else 100 * (value / published - 1),
        "matched": value <= published + rounding,
        "seconds": run.seconds,
        "CPU seconds": run.cpu_seconds,
    }


def _single_files(data: Data) -> Iterator[_Case]:
    for row in data.rows("optima.csv"):
        folder = row["family"]
        families = {"steinlib": f"steinlib-{row['file'][0]}", "rpcst-cologne": "cologne"}
        if family := "ufl" if folder.startswith("ufl") else families.get(folder):
            path = data.file(f"{folder}/{row['file']}")
            yield _Case(family, stem(path), partial(boconfl.read, path), row["value"], row["kind"] == "optimal")


def _confl(data: Data) -> Iterator[_Case]:
    for row in data.rows("confl/published_values.csv"):
        if row["proven"] == "true":
            files = (
                data.file(f"steinlib/{row['steiner']}.stp"),
                data.file(f"ufl-kratica/Kcap{row['ufl']}.txt"),
            )
            yield _Case("confl", f"{row['steiner']}-{row['ufl']}", partial(generators.confl, *files), row["upper"])
