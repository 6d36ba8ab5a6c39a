"""What a result comes to, as plain values for scripts and as lines for people."""

from typing import Any

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.plans.itemised import Itemised, Totals
from boconfl.plans.positions import has_scale
from boconfl.results import choosing
from boconfl.results.result import Result
from boconfl.results.table import columns, proved_points
from boconfl.text import aligned, amount, counted, metres, printable

_MOST_STRETCHES = 5
_PLAN_COLUMNS = ("cost", "lost_revenue", "revenue", "coverage", "profit", "open_facilities")


def summary(result: Result) -> dict[str, Any]:
    """The values that `--json` prints."""
    table = columns(result)
    chosen = {
        "cheapest": 0,
        "knee": choosing.knee(result.points),
        "most_profitable": choosing.most_profitable(result.points),
        "most_served": len(result) - 1,
    }
    totals = {i: Itemised.at(result.instance, result.front, i).totals() for i in set(chosen.values())}
    return {
        "instance": result.instance.name,
        "method": result.method,
        "settings": dict(result.settings),
        "status": result.status,
        "seconds": result.seconds,
        "points": len(result),
        "complete": bool(result.complete),
        "gap": result.gap,
        "resolution": result.resolution,
        "focus": focus(result),
        "proved_stretches": _stretches(result),
        "plans": {
            name: {"point": i} | {column: table[column][i].item() for column in _PLAN_COLUMNS} | {"totals": totals[i]}
            for name, i in chosen.items()
        },
        "assumptions": dict(result.instance.assumptions),
        "credit": result.instance.credit,
    }


def summary_lines(result: Result) -> list[str]:
    """The same, to be read."""
    values = summary(result)
    rows = [["plan", "point", "cost", "lost revenue", "coverage", "profit", "facilities"]]
    for name, plan in values["plans"].items():
        money = [amount(plan[column]) for column in ("cost", "lost_revenue", "profit")]
        cells = [
            str(plan["point"]),
            *money[:2],
            f"{plan['coverage']:.1%}",
            money[2],
            f"{plan['open_facilities']:,}",
        ]
        rows.append([name.replace("_", " "), *cells])
    title = f"{counted(len(result), 'point')} by {result.method} in {result.seconds:.1f} s ({result.status})"
    if result.instance.name:
        title = f"{printable(result.instance.name)}: {title}"
    totals = {name.replace("_", " "): plan["totals"] for name, plan in values["plans"].items() if plan["cost"]}
    closing = [*filter(None, [values["focus"]]), *_proof_lines(result, values["proved_stretches"])]
    return [title, "", *aligned(rows), "", *_item_lines(result.instance, totals), *closing]


def focus(result: Result) -> str:
    """Where the user had the front searched closely, or nothing."""
    places = []
    for key, what in (("budgets", "costs"), ("losses", "lost revenues")):
        if (span := result.settings.get(key)) is not None:
            least, most = span
            if most is None or least == most:
                places.append(f"at {what} of {amount(least)}{' and more' * (most is None)}")
            else:
                places.append(f"at {what} from {amount(least)} to {amount(most)}")
    if (weight := result.settings.get("weight")) is not None:
        point = int(np.argmin(result.points @ (1, weight)))
        places.append(f"for the least cost + {amount(weight)} x lost revenue, which is at point {point}")
    return f"Searched closely {' and '.join(places)}, and less closely elsewhere." if places else ""


def assumption_lines(instance: Instance) -> list[str]:
    """The cost model that made this instance from a map, and whom to credit."""
    rows = [
        [f"  {name.replace('_', ' ')}", value if isinstance(value, str) else amount(value)]
        for name, value in instance.assumptions.items()
    ]
    lines = ["Assumed when the map was read:", *aligned(rows, text_columns=2)] if rows else []
    return [*lines, printable(instance.credit)] if instance.credit else lines


def _item_lines(instance: Instance, plans: dict[str, Totals]) -> list[str]:
    """What each plan's money goes on."""
    lengths = {
        "trench length": ("trench", "metres"),
        "drop length": ("drops", "metres"),
        "of it untrenched": ("drops", "untrenched_metres"),
    }
    known = has_scale(instance.geography) and all(
        t[part][key] is not None for t in plans.values() for part, key in lengths.values()
    )
    lengths = lengths if known else {}
    rows = [
        [
            name,
            *(amount(part["cost"]) for part in totals.values()),
            *(metres(totals[p][k]) for p, k in lengths.values()),
        ]
        for name, totals in plans.items()
    ]
    return [*aligned([["by item", "trench", "cabinets", "drops", *lengths], *rows]), ""] if rows else []


def _stretches(result: Result) -> list[dict[str, Any]]:
    """The runs of proved points."""
    turns = np.flatnonzero(np.diff(proved_points(result), prepend=False, append=False))
    costs = result.points[:, 0].tolist()
    return [
        {"points": [first, end - 1], "costs": [costs[first], costs[end - 1]]}
        for first, end in turns.reshape(-1, 2).tolist()
    ]


def _proof_lines(result: Result, stretches: list[dict[str, Any]]) -> list[str]:
    if result.complete:
        return ["Complete: this is proved to be the whole exact front. Gap 0%."]
    if result.least_cost(result.points[-1, 1]) > 0 or result.gap == 0:
        lines = [f"Gap {100 * result.gap:.3g}%: at most this share of the exact front's hypervolume is missing."]
    else:
        lines = [f"Gap {100 * result.gap:.3g}%: no bound was proved, so this is measured against a cost of 0."]
    if stretches:
        spans = [" to ".join(map(amount, dict.fromkeys(stretch["costs"]))) for stretch in stretches]
        more = f"; and {len(spans) - _MOST_STRETCHES:,} more" if len(spans) > _MOST_STRETCHES else ""
        count = f"{proved_points(result).sum():,} of {counted(len(result), 'point')}"
        lines.append(f"Proved exact: {count}, at costs {'; '.join(spans[:_MOST_STRETCHES])}{more}.")
    if result.resolution > 0:
        lines.append(f"Thinned to about one point for each {amount(result.resolution)} of revenue.")
    return lines
