"""Array types and the few array idioms that every layer uses."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Scalar = TypeVar("_Scalar", bound=np.generic)


def frozen(values: ArrayLike, dtype: type[_Scalar]) -> NDArray[_Scalar]:
    """A read-only copy."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def offsets(lengths: Sequence[int] | NDArray[Any]) -> Longs:
    """Where each row starts when rows of these lengths are stored end to end, and where the last ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def spans(starts: NDArray[Any], ends: NDArray[Any]) -> Longs:
    """The ranges `starts[i]:ends[i]`, joined."""
    lengths = ends - starts
    packed = offsets(lengths)
    shifts: Longs = np.repeat(starts - packed[:-1], lengths)
    return shifts + np.arange(packed[-1], dtype=np.int64)


def pair_keys(first: NDArray[Any], second: NDArray[Any]) -> Longs:
    """One number for each pair of positions, which sorts as the pairs do."""
    keys: Longs = first.astype(np.int64) << 32 | second
    return keys
