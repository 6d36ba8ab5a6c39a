"""The heuristic on instances of the published study's size."""

from functools import partial
from statistics import median

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, Verdict, at_least, at_most
from boconfl.experiments.quality import found, hypervolumes
from boconfl.experiments.tables import Row

_CASES = "large/*.json.gz"
_SPEED_UP = 30


def large(bench: Bench) -> Findings:
    """Epsilon against the best known fronts after 10 s, with memory and the saved size."""
    limit = bench.limit(10)
    rows: list[Row] = []
    for name, path, known in bench.cases(_CASES):
        run = bench.hybrid().measure_apart(partial(boconfl.read, path), limit)
        ours, theirs = hypervolumes([run.points, known])
        row = {
            "case": name,
            "epsilon": boconfl.epsilon(run.points, known),
            "hypervolume / best known": ours / theirs,
            "points": len(run.points),
            "best known points": len(known),
            "matched or beaten": found(run.points, known),
            "seconds": run.seconds,
            "CPU seconds": run.cpu_seconds,
            "memory MB": round(run.megabytes, 0),
            "saved MB": run.saved_megabytes,
        }
        if bench.baselines:
            classic = bench.classic().measure(boconfl.read(path), limit)
            row["classic epsilon"] = boconfl.epsilon(classic.points, known)
        rows.append(row)
        yield row
    if rows:
        most = {column: max(row[column] for row in rows) for column in rows[0]}
        baseline = f"classic: {most['classic epsilon']:.5f}" if bench.baselines else ""
        yield at_most(f"worst epsilon after {limit:g} s", most["epsilon"], 1.001, "{:.5f}", baseline)
        yield at_most("longest call", most["seconds"], 1.1 * limit, "{:.2f} s")
        yield at_most("peak memory", most["memory MB"], 1000, "{:,.0f} MB")
        yield at_most("largest saved result", most["saved MB"], 10, "{:.1f} MB")


def classic(bench: Bench) -> Findings:
    """How soon hybrid has the hypervolume that classic ends with, in 120 s at most."""
    limit = bench.limit(120)
    rows: list[Row] = []
    for name, path, _ in bench.cases(_CASES):
        rows.append({"case": name, **_race(bench, boconfl.read(path), limit)})
        yield rows[-1]
    if rows:
        baseline = f"classic: {median(row['classic seconds'] for row in rows):.1f} s in the median"
        speed_up = median(row["times as fast"] for row in rows)
        yield at_least("median speed-up to classic's hypervolume", speed_up, _SPEED_UP, "{:.1f}", baseline)
        ratio = median(row["hypervolume / classic's"] for row in rows)
        yield at_least("median hypervolume over classic's, given a thirtieth of its time", ratio, 1, "{:.5f}")
        capped = sum(row["classic stopped by"] == "time limit" for row in rows)
        yield Verdict(f"classic runs stopped at {limit:g} s", f"{capped} of {len(rows)}")


def _race(bench: Bench, instance: boconfl.Instance, limit: float) -> Row:
    """Reads the time off a long run's history, and confirms it with a run that is given no more."""
    slow = bench.classic().measure(instance, limit)
    reached = bench.hybrid().measure(instance, min(slow.seconds, 10)).seconds_to_reach(slow.points)
    short = bench.hybrid().measure(instance, slow.seconds / _SPEED_UP)
    ours, theirs = hypervolumes([short.points, slow.points])
    return {
        "classic seconds": slow.seconds,
        "classic stopped by": slow.status,
        "hybrid seconds to reach it": reached,
        "times as fast": slow.seconds / max(reached, 1e-6),
        "short run's seconds": short.seconds,
        "hypervolume / classic's": ours / theirs,
    }
