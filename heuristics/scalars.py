"""Mutable numbers that kernels share, and their random generator."""

from typing import Any

import numpy as np

from boconfl.instances.compiled import inline

#: A NumPy record. Kernels get it by reference, so it holds what a named tuple cannot change.
Scalars = Any


def scalars(**fields: float) -> Scalars:
    """A record with these fields and first values; each is an integer or a float, as its value is."""
    layout = [(name, np.float64 if isinstance(value, float) else np.int64) for name, value in fields.items()]
    return np.array([tuple(fields.values())], np.dtype(layout, align=True)).view(np.recarray)[0]


@inline
def uniform(dice: Scalars) -> float:
    """A random number in [0, 1), from a 64-bit linear congruential generator whose state is `dice.seed`."""
    dice.seed = dice.seed * 6364136223846793005 + 1442695040888963407
    return float(((dice.seed >> 23) & (2**40 - 1)) / 2.0**40)


@inline
def below(dice: Scalars, count: int) -> int:
    """A random whole number in [0, count)."""
    return int(uniform(dice) * count)
