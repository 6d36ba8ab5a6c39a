"""The columns of the user's own files, beside the plan's."""

import math
from collections.abc import Collection
from typing import Any

from boconfl.plans.itemised import Itemised
from boconfl.plans.tables import Table, picked

#: Before the name of one of our columns, or of one of the user's, where the other keeps the name.
OURS, THEIRS = "boconfl_", "own_"


def with_own_columns(items: Itemised, plan: dict[str, Table], fixed: Collection[str]) -> dict[str, Table]:
    """The tables of a plan, with the user's columns on its homes and cabinets.

    A name in `fixed` has its meaning from the format. Any other stays the user's. Names that differ only in case
    are one name to a GIS. A column that only repeats ours is given once.
    """
    instance, plan = items.instance, dict(plan)
    for layer, columns, rows in (
        ("homes", instance.customer_columns, items.served),
        ("cabinets", instance.facility_columns, items.facilities),
    ):
        ours = plan[layer]
        theirs: Table = {}
        for name, column in columns.items():
            cells, key = [_plain(cell) for cell in picked(column, rows)], name.casefold()
            same = cells == ours.get(key)
            if key in ours and key not in fixed:
                ours = {(name if same else OURS + key) if each == key else each: ours[each] for each in ours}
            if same:
                continue
            taken = {*fixed, *(heading.casefold() for heading in (*ours, *theirs))}
            while not name or name.casefold() in taken or name.casefold().startswith(OURS):
                name = THEIRS + name
            theirs[name] = cells
        plan[layer] = ours | theirs
    return plan


def _plain(cell: Any) -> Any:
    cell = cell.item() if hasattr(cell, "item") else cell
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell
