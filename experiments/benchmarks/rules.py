"""The heuristic under capacities, required customers and several offices."""

from dataclasses import replace

import numpy as np

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, at_least, at_most
from boconfl.experiments.benchmarks.harness.families import small, sparse_town, with_capacity
from boconfl.experiments.quality import found
from boconfl.instances.support.arrays import frozen

_INSTANCES_OF_A_KIND = 60


def tiny_rules(bench: Bench) -> Findings:
    """99% of the exact points of 240 tiny instances that mix the rules."""
    totals = []
    for kind in filter(bench.wants, ("random", "ties", "street", "cents")):
        counts = []
        for seed in range(bench.seed * _INSTANCES_OF_A_KIND, (bench.seed + 1) * _INSTANCES_OF_A_KIND):
            instance = _mixed(kind, seed)
            try:
                exact = boconfl.solve_exact(instance)
            except boconfl.InputError:
                continue  # It has no plan.
            if not exact.complete:
                raise RuntimeError(f"{kind}, seed {seed}: the exact solver ended without a proof")
            run = bench.hybrid().measure(instance, bench.time_limit)
            counts.append((found(run.points, exact.points), len(exact.points)))
        hits, points = np.sum(counts, axis=0).tolist()
        totals.append((hits, points))
        yield {"kind": kind, "instances with a plan": len(counts), "exact points": points, "found": hits}
    if totals:
        hits, points = np.sum(totals, axis=0).tolist()
        yield at_least("exact points found", hits / points, 0.99, "{:.2%}")


def capacity_town(bench: Bench) -> Findings:
    """A sparse town of 100,000 homes, 64 to a cabinet: at most 3 times the time without, and a gap of 10%."""
    town = sparse_town(bench.homes or 100_000, bench.seed)
    runs = []
    for instance in (town, with_capacity(town, 64, bench.seed)):
        runs.append(run := bench.hybrid().measure(instance, bench.time_limit))
        yield {"case": instance.name, "seconds": run.seconds, "CPU seconds": run.cpu_seconds, "gap %": 100 * run.gap}
    free, limited = runs
    yield at_most("time with capacities", limited.seconds / free.seconds, 3, "{:.2f} times", f"{free.seconds:.1f} s")
    yield at_most("gap with capacities", limited.gap, 0.1, "{:.2%}", f"without: {free.gap:.2%}")


def _mixed(kind: str, seed: int) -> boconfl.Instance:
    instance, rng = small(kind, 8, 4, 7, seed), np.random.default_rng([seed, 1])
    if rng.random() < 0.75:
        instance = replace(instance, capacities=frozen(rng.choice([1, 2, 3, 4, 5, np.inf], 4), np.float64))
    if rng.random() < 0.6:
        instance = replace(instance, demands=frozen(rng.choice([0, 1, 1, 1, 2, 2, 3], 7), np.float64))
    if rng.random() < 0.5:
        instance = replace(instance, required=frozen(rng.random(7) < 0.25, np.bool_))
    if rng.random() < 0.5:
        others = np.delete(np.arange(8), instance.root_index)
        instance = replace(instance, other_root_indices=frozen(np.sort(rng.choice(others, 2, replace=False)), np.int32))
    return instance
