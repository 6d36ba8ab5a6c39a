"""Columns from the properties of features and edges, under their usual names."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from boconfl.instances.arrays import Floats
from boconfl.instances.formats.column import Column, Notation

Properties = Mapping[str, Any]

ID = ("id", "@id", "home_id", "customer_id", "cabinet_id", "facility_id", "site_id", "osm_id")
REVENUE = ("revenue", "income", "prize")
OPENING_COST = ("cost", "cabinet_cost", "opening_cost", "fixed_cost", "price")
HOUSEHOLDS = ("demand", "households", "dwellings", "flats")
_TRENCH = ("cost", "trench_cost")
_RATE = tuple(f"{cost}_per_{metre}" for cost in _TRENCH for metre in ("metre", "meter", "m"))


@lru_cache(4096)
def plain_key(key: str) -> str:
    """A property's name without case, spacing or a currency in brackets: "Revenue (€)" is "revenue"."""
    key = re.sub(r"[(\[]([^/]*)[)\]]\s*$", "", key.casefold()).replace("/", " per ")
    return re.sub(r"[\s_-]+", "_", key.strip())


def column(
    rows: Sequence[Properties], names: Sequence[str], where: Callable[[int], str], decimal: str | None = None
) -> Column:
    """Each row's value under the first of these names that it has."""
    present = set[str]().union(*rows)
    cells: list[Any] = [None] * len(rows)
    for name in reversed([name for name in names if name in present]):
        cells = [cell if row.get(name) is None else row[name] for row, cell in zip(rows, cells, strict=True)]
    return Column(cells, names[0].replace("_", " "), where, Notation(decimal))


def own_prices(rows: Sequence[Properties], where: Callable[[int], str], decimal: str | None) -> tuple[Floats, Floats]:
    """What each street says its trench costs, in all and for a metre, with NaN where it is silent."""
    costs, rates = (column(rows, names, where, decimal).amounts(blank=np.nan) for names in (_TRENCH, _RATE))
    return costs, rates
