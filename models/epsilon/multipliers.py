"""The proximal method of multipliers for `GroupLP`, a row at a time.

A column's value is its `trial`, held to its bounds, and the trial is the last value less the column's step size
times its reduced cost. Each row's multiplier is moved until those values satisfy it (Hildreth's method).
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats, Ints, Longs
from boconfl.instances.support.compiled import kernel

# No trial moves further than this in one step, so only columns this near to their bounds can respond.
_REACH = 0.3
_MOST_TURN = 0.1


class CutRows(NamedTuple):
    """Rows with entries of 1 or -1, each at least 0, and their multipliers."""

    starts: Longs
    columns: Ints
    entries: Floats
    multipliers: Floats


class Columns(NamedTuple):
    trials: Floats
    values: Floats
    steps: Floats
    lower: Floats
    upper: Floats


class Levels(NamedTuple):
    """Level `k` adds its customer's weighted revenue, between `lows[k]` and `highs[k]`, to a column's prize."""

    columns: Longs
    lows: Floats
    highs: Floats
    revenues: Floats


@kernel
def sweep_rows(rows: CutRows, columns: Columns, stride: int) -> None:
    """Visit every row once, `stride` rows apart, and then move the values to their trials. O(entries)."""
    trials, values, steps, lower, upper = columns
    row, count = 0, len(rows.multipliers)
    for _ in range(count):
        row = (row + stride) % count
        first, last = np.uint64(rows.starts[row]), np.uint64(rows.starts[row + 1])
        lack, response, longest = 0.0, 1e-300, 0.0
        for entry in range(first, last):
            k = np.uint32(rows.columns[entry])
            lack -= rows.entries[entry] * min(max(trials[k], lower[k]), upper[k])
            response += steps[k] * ((trials[k] > lower[k] - _REACH) & (trials[k] < upper[k] + _REACH))
            longest = max(longest, steps[k])
        rise = max(min(lack / response, _REACH / longest), -min(_REACH / longest, rows.multipliers[row]))
        if rise != 0:
            rows.multipliers[row] += rise
            for entry in range(first, last):
                k = np.uint32(rows.columns[entry])
                trials[k] += rise * rows.entries[entry] * steps[k]
    for column in range(len(trials)):
        value = min(max(trials[column], lower[column]), upper[column])
        trials[column] += value - values[column]
        values[column] = value


@kernel
def turn_weight(levels: Levels, columns: Columns, rates: Floats, weight: float, wanted: float, inertia: float) -> float:
    """A Newton step on the weight of revenue, towards serving `wanted`. Returns the new weight. O(levels).

    `rates` is scratch, and all zero before and after. `inertia` stands for the customers who cross a level.
    """
    trials, _, steps, lower, upper = columns
    for k in range(len(levels.lows)):
        worth = weight * levels.revenues[k]
        rates[levels.columns[k]] += levels.revenues[k] * ((levels.lows[k] < worth) & (worth <= levels.highs[k]))
    response = inertia / weight
    for k in range(len(rates)):
        wanted -= rates[k] * min(max(trials[k], lower[k]), upper[k])
        response += rates[k] ** 2 * steps[k] * ((trials[k] > lower[k] - _REACH) & (trials[k] < upper[k] + _REACH))
        rates[k] = 0.0
    turned = weight + min(max(wanted / response, -_MOST_TURN * weight), _MOST_TURN * weight)
    for k in range(len(levels.lows)):
        low, high, revenue = levels.lows[k], levels.highs[k], levels.revenues[k]
        gain = min(max(turned * revenue, low), high) - min(max(weight * revenue, low), high)
        trials[levels.columns[k]] += gain * steps[levels.columns[k]]
    return turned
