"""`boconfl check`: re-price a plan, whoever made it, and set it against a front."""

from decimal import Decimal
from pathlib import Path
from typing import Any

import click

import boconfl
from boconfl.cli.options import PATH, json_option, read_instance, reading_options
from boconfl.cli.output import print_json, print_lines
from boconfl.exports import read_plan
from boconfl.instances.solution import Solution
from boconfl.plans.figures import figure_lines, plan_figures
from boconfl.plans.itemised import itemise
from boconfl.results.result import Result
from boconfl.storage.folder import holds_result
from boconfl.text import amount

# What summing the same floats in another order may change.
_ROUNDING = 1e-13
_VERDICTS = {
    "beaten": "The front beats this plan:",
    "on the front": "This plan is on the front, which does not beat it: one point has the same cost and lost revenue.",
    "new": "The front does not beat this plan, and has none as good: the plan improves the front.",
    None: "The plan is valid. Give a result folder in place of the instance to set it against a front.",
}


@click.command("check")
@click.argument("source", type=PATH, metavar="DIR")
@click.argument("plan_file", type=PATH, metavar="PLAN")
@json_option
@reading_options
def command(source: Path, plan_file: Path, as_json: bool, **reading: Any) -> None:
    """Re-price the plan in PLAN (.json, .gpkg or .geojson), and say whether the front in DIR beats it.

    DIR may also be an instance, which only re-prices the plan. A plan that cannot be built gives status 2.
    """
    if plan_file.is_dir() and not source.is_dir():
        source, plan_file = plan_file, source
    known = boconfl.load(source) if holds_result(source) else read_instance(source, reading)
    plan = read_plan(known, plan_file, encoding=reading["encoding"])
    items = itemise(known, plan)
    verdict, better = _judge(known, plan) if isinstance(known, Result) else (None, [])
    if as_json:
        points = [{"cost": other.cost, "lost_revenue": other.lost_revenue} for other in better]
        return print_json({**plan_figures(items), "verdict": verdict, "better": points})
    print_lines([*figure_lines(items), "", _VERDICTS[verdict], *(_gain(plan, other) for other in better)])


def _judge(result: Result, plan: Solution) -> tuple[str, list[Solution]]:
    """The verdict, and of the plans that beat this one the cheapest and the one that serves the most."""
    ticks, total = result.instance.ticks, result.instance.total_revenue
    cost_noise = 0 if ticks.cost_unit.whole else _ROUNDING * plan.cost
    loss_noise = 0 if ticks.revenue_unit.whole else _ROUNDING * total
    costs, losses = result.points.T
    rows = ((costs <= plan.cost + cost_noise) & (losses <= plan.lost_revenue + loss_noise)).nonzero()[0].tolist()
    rivals = [result.solution(i) for i in dict.fromkeys(rows[:1] + rows[-1:])]
    if not rivals and result.resolution > 0 and plan.cost >= costs[0]:
        filled = result.within_budget(plan.cost)
        rivals = [filled] if filled.lost_revenue <= plan.lost_revenue + loss_noise else []
    better = [
        rival
        for rival in rivals
        if rival.cost < plan.cost - cost_noise or rival.lost_revenue < plan.lost_revenue - loss_noise
    ]
    return "beaten" if better else "on the front" if rivals else "new", better


def _gain(plan: Solution, other: Solution) -> str:
    saved, won = _difference(plan.cost, other.cost), _difference(plan.lost_revenue, other.lost_revenue)
    return f"  for {amount(other.cost)} it saves {saved} and serves {won} more revenue"


def _difference(larger: float, smaller: float) -> str:
    """In decimal arithmetic, so that 0.3 less 0.1 is 0.2."""
    return amount(float(Decimal(repr(larger)) - Decimal(repr(smaller))))
