"""A plan's figures, as `show` and `check` print them."""

from typing import Any

from boconfl.exports.itemised import Itemised
from boconfl.text import aligned, amount, counted


def plan_figures(items: Itemised) -> dict[str, Any]:
    plan = items.plan
    return {
        "instance": items.instance.name,
        "cost": plan.cost,
        "lost_revenue": plan.lost_revenue,
        "revenue": items.revenue,
        "coverage": items.coverage,
        "profit": items.profit,
        "cost_split": items.split(),
        "customers_served": len(plan.assignment),
    }


def figure_lines(items: Itemised) -> list[str]:
    plan, split = items.plan, items.split()
    rows = [
        ("cost", plan.cost, ""),
        ("  trench", split["trench"], counted(len(plan.edges), "edge")),
        ("  cabinets", split["cabinets"], f"{len(plan.open_facilities):,} open"),
        (
            "  drops",
            split["drops"],
            f"{len(plan.assignment):,} of {counted(len(items.instance.customers), 'home')}",
        ),
        ("revenue", items.revenue, f"coverage {items.coverage:.2%}"),
        ("lost revenue", plan.lost_revenue, ""),
        ("profit", items.profit, ""),
    ]
    lines = aligned([[name, amount(value)] for name, value, _ in rows])
    return [f"{line}  {row[2]}".rstrip() for line, row in zip(lines, rows, strict=True)]
