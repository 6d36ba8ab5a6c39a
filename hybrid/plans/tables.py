"""A plan as tables, in the user's ids and money. Every export is written from these."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boconfl.plans.itemised import Itemised, streets_of, tidy

#: Columns by heading. A cell is text, a number, a flag or None.
Table = dict[str, list[Any]]
Record = dict[str, Any]
#: What one row of each table is called.
ITEMS = {"trenches": "trench", "drops": "drop", "cabinets": "cabinet", "homes": "home", "offices": "office"}


def tables(items: Itemised) -> dict[str, Table]:
    """The five tables. Each cost stands in one of them, so together they add up to the plan's."""
    instance, served = items.instance, items.served
    ends, drop = instance.edge_ends[items.edges], _standing(items, "drops")
    homes = {"id": picked(instance.customers, served), "cabinet": picked(instance.facilities, items.servers)}
    return {
        "trenches": {
            "from": picked(instance.nodes, ends[:, 0]),
            "to": picked(instance.nodes, ends[:, 1]),
            "cost": instance.edge_costs[items.edges].tolist(),
            "metres": _known(streets_of(instance).lengths[items.edges] / 100),
            **_standing(items, "trench"),
        },
        "drops": {
            **homes,
            "cost": instance.assignment_costs[items.assignments].tolist(),
            "metres": _known(items.drops.lengths / 100),
            "untrenched_metres": _known(items.untrenched[0] / 100),
            **drop,
        },
        "cabinets": cabinet_table(items),
        "homes": {
            **homes,
            "revenue": instance.revenues[served].tolist(),
            "demand": instance.demands[served].tolist(),
            "required": instance.required[served].tolist(),
            **drop,
        },
        "offices": office_table(items),
    }


def cabinet_table(items: Itemised) -> Table:
    instance = items.instance
    return {
        "id": picked(instance.facilities, items.facilities),
        "cost": instance.opening_costs[items.facilities].tolist(),
        "homes": items.per_cabinet().tolist(),
        "load": items.loads.tolist(),
        "capacity": _known(instance.capacities[items.facilities]),
        **_standing(items, "cabinets"),
    }


def office_table(items: Itemised) -> Table:
    """What each office serves, and what that costs."""
    instance, ticks, parts = items.instance, items.instance.ticks, items.parts

    def per_office(part: str, weights: NDArray[Any] | None = None) -> NDArray[Any]:
        return np.bincount(parts[part].office, weights, len(instance.root_indices))

    return {
        "id": picked(instance.nodes, instance.root_indices),
        "cabinets": per_office("cabinets").tolist(),
        "homes": per_office("drops").tolist(),
        "load": tidy(per_office("cabinets", items.loads)).tolist(),
        "total_cost": ticks.cost_unit.money(sum(per_office(name, part.costs) for name, part in parts.items())).tolist(),
        "total_revenue": ticks.revenue_unit.money(per_office("drops", ticks.revenues[items.served])).tolist(),
    }


def total_rows(items: Itemised) -> Iterator[Record]:
    """A row for each kind of item: in all, then new and existing, by office and by stage, where those differ.

    Their amounts have columns of their own, so that the items' columns can be added up with these among them.
    """
    instance = items.instance
    offices = picked(instance.nodes, instance.root_indices)
    groups: list[tuple[dict[str, int], Record]] = [({}, {})]
    groups += [({"existing": flag}, {"existing": flag}) for flag in (False, True) if instance.existing]
    groups += [({"office": k}, {"office": name}) for k, name in enumerate(offices) if len(offices) > 1]
    groups += [({"stage": k + 1}, {"stage": k + 1}) for k in range(len(items.stages))]
    for where, labels in groups:
        trench, cabinets, drops = items.totals(**where).values()
        rows = {"trench": trench, "cabinet": cabinets, "drop": drops}
        for name, key in (("untrenched drop", "untrenched_metres"), ("untrenched street", "untrenched_street_metres")):
            if drops.get(key):
                rows[name] = {"metres": drops[key]}
        rows["all"] = {"cost": tidy([trench["cost"] + cabinets["cost"] + drops["cost"]]).item()}
        for name, row in rows.items():
            amounts = {f"total_{key}": row.get(key) for key in ("cost", "revenue", "metres")}
            yield {"id": name, **labels, "count": row.get("count"), **amounts}


def records(table: Table) -> Iterator[Record]:
    return (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))


def picked(cells: Sequence[Any], rows: NDArray[Any]) -> list[Any]:
    return [cells[row] for row in rows.tolist()]


def _standing(items: Itemised, name: str) -> Table:
    part, instance = items.parts[name], items.instance
    stage = {"stage": part.stage.tolist()} if items.stages else {}
    return {
        "office": picked(instance.nodes, instance.root_indices[part.office]),
        "existing": part.existing.tolist(),
    } | stage


def _known(amounts: NDArray[Any]) -> list[float | None]:
    return [amount if math.isfinite(amount) else None for amount in amounts.tolist()]
