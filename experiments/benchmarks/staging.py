"""Roll-outs in stages, beside their optimum, greedy building and pruning."""

import math
import time
from collections.abc import Sequence

import boconfl
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, at_least, at_most, on_all
from boconfl.experiments.benchmarks.harness.families import small, sparse_town, with_capacity
from boconfl.experiments.peers.staging import greedy_building, multi_stage_mip, pruning

_SHARES = (0.15, 0.35, 0.6, 0.9)
#: The instances that a MIP proves: kind and sizes, how many seeds, and the budgets' shares of the dearest plan.
_PROVABLE = (
    *(((kind, 10, 4, 10), 5, _SHARES) for kind in ("random", "ties", "street", "cents")),
    (("street", 30, 10, 30), 5, (0.25, 0.5, 0.8)),
)
_MIP_SECONDS = 120


def stages_small(bench: Bench) -> Findings:
    """Against a multi-stage MIP: the optimum on 95% of small instances, and never 1% under it."""
    shortfalls = []
    for sizes, seeds, shares in _PROVABLE:
        for seed in range(bench.seed * seeds, (bench.seed + 1) * seeds):
            if bench.wants(case := "-".join(map(str, (*sizes, seed)))):
                result = boconfl.solve(small(*sizes, seed), seed=bench.seed)
                budgets = _budgets(result, shares)
                plans = boconfl.stages(result, budgets, seed=bench.seed, time_limit=bench.time_limit)
                began = time.perf_counter()
                optimum = sum(multi_stage_mip(result.instance, budgets, _MIP_SECONDS) or [math.nan])
                seconds = {"seconds": plans.seconds, "MIP seconds": time.perf_counter() - began}
                yield {"case": case, "revenue": (revenue := plans.summary()["revenue"]), "optimum": optimum, **seconds}
                if not math.isnan(optimum):
                    shortfalls.append(1 - revenue / optimum if optimum else 0.0)
    if shortfalls:
        hits = sum(abs(shortfall) < 1e-9 for shortfall in shortfalls)
        yield at_least(f"optimal, of {len(shortfalls)} that the MIP proved", hits / len(shortfalls), 0.95, "{:.0%}")
        yield at_most("furthest under the optimum", max(shortfalls), 0.01, "{:.2%}")


def stages_towns(bench: Bench) -> Findings:
    """Four stages in 12 s: never worse than greedy building or pruning, and half of greedy's loss won back on towns."""
    limit, never_worse = bench.limit(12), []

    def planner(instance: boconfl.Instance, budget: float) -> boconfl.Solution:
        """Each of the other methods' three solves has a third of our time."""
        result = boconfl.solve(instance, seed=bench.seed, budgets=(0.98 * budget, budget), time_limit=limit / 3)
        return result.within_budget(budget)

    towns = [sparse_town(homes, bench.seed) for homes in ([bench.homes] if bench.homes else [2000, 10_000])]
    for instance in (small("street", 60, 14, 60, bench.seed), *towns, with_capacity(towns[0], 64, bench.seed)):
        if not bench.wants(instance.name):
            continue
        result = boconfl.solve(instance, seed=bench.seed)
        budgets = _budgets(result, _SHARES)
        ours = boconfl.stages(result, budgets, seed=bench.seed, time_limit=limit).summary()
        greedy, pruned = (
            1 - sum(method(instance, result.within_budget(budgets[end]), budgets, planner)) / ours["front_revenue"]
            for method, end in ((greedy_building, 0), (pruning, -1))
        )
        loss = ours["under_front"]
        losses = {"stages": loss, "greedy building": greedy, "pruning": pruned}
        yield {"case": instance.name, **{f"{name} loses %": 100 * share for name, share in losses.items()}}
        never_worse.append(loss <= min(greedy, pruned) + 1e-12)
        if instance in towns and greedy > 0:
            yield at_least(f"{instance.name}: greedy's loss won back", 1 - loss / greedy, 0.5, "{:.0%}")
    yield on_all("no worse than greedy building and pruning", never_worse)


def stages_city(bench: Bench) -> Findings:
    """Five stages for 100,000 homes take no longer than `solve`."""
    boconfl.stages(boconfl.solve(sparse_town(200)), [1e4, 1e5])  # so that nothing is left to compile
    result = boconfl.solve(
        sparse_town(bench.homes or 100_000, bench.seed), seed=bench.seed, time_limit=bench.time_limit
    )
    plans = boconfl.stages(result, _budgets(result, (0.1, 0.3, 0.5, 0.7, 0.9)), seed=bench.seed)
    loss = 100 * plans.summary()["under_front"]
    yield {"case": result.instance.name, "seconds": plans.seconds, "solve seconds": result.seconds, "loses %": loss}
    yield at_most("time for five stages", plans.seconds, result.seconds, "{:.1f} s")


def _budgets(result: boconfl.Result, shares: Sequence[float]) -> list[float]:
    return [share * float(result.points[-1, 0]) for share in shares]
