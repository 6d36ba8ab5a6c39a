"""Columns from the properties of features and edges, under their usual names."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from boconfl.instances.parsing import headers
from boconfl.instances.parsing.column import Column, Notation
from boconfl.instances.support.arrays import Floats

Properties = Mapping[str, Any]

ID = ("home_id", "customer_id", "address_id", "cabinet_id", "facility_id", "site_id", "id", "@id", "osm_id")
# In a map, "value" may be anything.
REVENUE = tuple(name for name in headers.REVENUE if name != "value")
OPENING_COST = ("cabinet_cost", "opening_cost", "fixed_cost", *headers.COST)
HOUSEHOLDS = ("demand", "households", "dwellings", "flats")
_TRENCH = ("trench_cost", "cost", "costs")
_RATE = tuple(f"{cost}_per_{metre}" for cost in _TRENCH for metre in ("metre", "meter", "m"))
_CURRENCY = re.compile(r"(?<![a-z])(in[\s_-]+)?(eur|euros?|usd|gbp|chf|[€$£])(?![a-z])")


@lru_cache(4096)
def plain_key(key: str) -> str:
    """A property's name without case, spacing or currency: "Cost (€/m)" is "cost_per_m"."""
    key = _CURRENCY.sub("", key[:200].casefold()).replace("/", " per ")
    key = re.sub(r"[(\[](?!.*\bper\b).*[)\]]\s*$", "", key)
    return re.sub(r"[\s_()\[\]-]+", "_", key).strip("_")


def plain_properties(given: Mapping[Any, Any]) -> dict[str, Any]:
    """The properties that have a value, under their plain names."""
    return {
        plain_key(str(key)): value
        for key, value in given.items()
        if value is not None and (value.__class__ is not str or value)
    }


def column(
    rows: Sequence[Properties], names: Sequence[str], where: Callable[[int], str], decimal: str | None = None
) -> Column:
    """Each row's value under the first of these names that it has."""
    present = sorted(set[str]().union(*rows))
    cells: list[Any] = [None] * len(rows)
    for name in reversed([key for name in names for key in present if key.replace("_", "") == name.replace("_", "")]):
        cells = [cell if row.get(name) is None else row[name] for row, cell in zip(rows, cells, strict=True)]
    return Column(cells, names[0].replace("_", " "), where, Notation(decimal))


def amounts(
    rows: Sequence[Properties], names: Sequence[str], where: Callable[[int], str], decimal: str | None
) -> Floats:
    """Each row's amount under one of these names, with NaN where it has none."""
    found = column(rows, names, where, decimal)
    values = found.amounts(blank=np.nan)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        if isinstance(found.cells[row], float):
            raise found.error(row, f"the {found.what} NaN is not a finite number; leave it out to take the default")
    return values


def own_prices(rows: Sequence[Properties], where: Callable[[int], str], decimal: str | None) -> tuple[Floats, Floats]:
    """What each street says its trench costs, in all and for a metre, with NaN where it is silent."""
    return amounts(rows, _TRENCH, where, decimal), amounts(rows, _RATE, where, decimal)
