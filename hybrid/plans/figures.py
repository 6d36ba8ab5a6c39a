"""A plan's figures, as `show` and `check` print them."""

from typing import Any

from boconfl.plans.itemised import Itemised
from boconfl.plans.positions import has_scale
from boconfl.text import aligned, amount, counted, metres


def plan_figures(items: Itemised) -> dict[str, Any]:
    plan, totals = items.plan, items.totals()
    return {
        "instance": items.instance.name,
        "cost": plan.cost,
        "lost_revenue": plan.lost_revenue,
        "revenue": items.revenue,
        "coverage": items.coverage,
        "profit": items.profit,
        "cost_split": {name: part["cost"] for name, part in totals.items()},
        "customers_served": len(plan.assignment),
        "totals": totals,
        **({"existing": items.totals(existing=True)} if items.instance.existing else {}),
    }


def figure_lines(items: Itemised) -> list[str]:
    plan, totals, existing = items.plan, items.totals(), items.totals(existing=True)
    measured = has_scale(items.instance.geography)
    counts = {
        "trench": counted(len(plan.edges), "edge"),
        "cabinets": f"{len(plan.open_facilities):,} open",
        "drops": f"{len(plan.assignment):,} of {counted(len(items.instance.customers), 'home')}",
    }

    def length(part: dict[str, Any]) -> str:
        return f", {metres(part['metres'])}" if measured and part.get("metres") is not None else ""

    for name, part in existing.items():
        counts[name] += length(totals[name]) + (f"; existing: {part['count']:,}{length(part)}" if part["count"] else "")
    rows = [
        ("cost", plan.cost, ""),
        *((f"  {name}", part["cost"], counts[name]) for name, part in totals.items()),
        ("revenue", items.revenue, f"coverage {items.coverage:.2%}"),
        ("lost revenue", plan.lost_revenue, ""),
        ("profit", items.profit, ""),
    ]
    table = aligned([[name, amount(value)] for name, value, _ in rows])
    lines = [f"{line}  {row[2]}".rstrip() for line, row in zip(table, rows, strict=True)]
    if cable := totals["drops"]["untrenched_metres"]:
        street = metres(totals["drops"]["untrenched_street_metres"])
        lines += ["", f"{metres(cable)} of the drops run along {street} of street in which the plan digs no trench."]
    return lines
