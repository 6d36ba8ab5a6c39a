"""Mutable numbers that kernels share, and their random generator."""

from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np

from boconfl.instances.support.compiled import inline

#: A NumPy record. Kernels get it by reference, so it holds what a named tuple cannot change.
Scalars = Any


def scalars(**fields: float) -> Scalars:
    """A record with these fields and first values; each is an integer or a float, as its value is."""
    layout = tuple((name, np.float64 if isinstance(value, float) else np.int64) for name, value in fields.items())
    return np.array([tuple(fields.values())], _record_type(layout))[0]


@cache
def _record_type(layout: tuple[tuple[str, type], ...]) -> Any:
    """Fields are attributes, as kernels see them. `np.record` is 20 times slower, and hides a field named `size`."""

    def field(name: str) -> property:
        return property(itemgetter(name), lambda record, value: record.__setitem__(name, value))

    kind: Any = type("Record", (np.void,), {name: field(name) for name, _ in layout})
    return np.dtype((kind, np.dtype(list(layout), align=True)))


@inline
def uniform(dice: Scalars) -> float:
    """A random number in [0, 1), from a 64-bit linear congruential generator whose state is `dice.seed`."""
    dice.seed = dice.seed * 6364136223846793005 + 1442695040888963407
    return float(((dice.seed >> 23) & (2**40 - 1)) / 2.0**40)


@inline
def below(dice: Scalars, count: int) -> int:
    """A random whole number in [0, count)."""
    return int(uniform(dice) * count)
