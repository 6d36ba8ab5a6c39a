"""Tables of a study file in which each list stands for all its values."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from boconfl import InputError


def combinations(table: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One table for each way to pick from the lists.

    >>> combinations({"delta": [0.1, 0.5], "phase2": False})
    [{'delta': 0.1, 'phase2': False}, {'delta': 0.5, 'phase2': False}]
    """
    choices = {key: value if isinstance(value, list) else [value] for key, value in table.items()}
    for key, values in choices.items():
        if not values or not all(isinstance(value, str | int | float) and value == value for value in values):
            raise InputError(f"{key} must be a text, a number, true or false, or a list of those")
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def spelled(value: Any) -> str:
    """A value as TOML spells it, without quotes."""
    return str(value).lower() if isinstance(value, bool) else str(value)
