"""The proximal method of multipliers for `GroupLP`, a row at a time.

A column's value is its `trial`, held to its bounds, and the trial is the last value less the column's step size
times its reduced cost. Each row's multiplier is moved until those values satisfy it (Hildreth's method).
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.compiled import inline, inner, kernel
from boconfl.models.relaxation.separation import CutRows

# No trial moves further than this in one step, so only columns this near to their bounds can respond.
_REACH = 0.3
_MOST_TURN = 0.1


class RowDuals(NamedTuple):
    """By row: its multiplier, and for how many rounds that has been 0."""

    multipliers: Floats
    idle: Longs


class Columns(NamedTuple):
    trials: Floats
    values: Floats
    steps: Floats
    lower: Floats
    upper: Floats
    #: Scratch, all zero between calls: how fast each prize grows with the weight.
    rates: Floats


class Levels(NamedTuple):
    """Level `k` adds its customer's weighted revenue, between `lows[k]` and `highs[k]`, to a column's prize."""

    columns: Longs
    lows: Floats
    highs: Floats
    revenues: Floats


@kernel
def iterate(
    rows: CutRows,
    duals: RowDuals,
    columns: Columns,
    levels: Levels,
    strides: Longs,
    weight: float,
    wanted: float,
    inertia: float,
) -> float:
    """For each stride, a sweep of the rows and a step on the weight of revenue. Returns the weight."""
    for stride in strides:
        _sweep(rows, duals.multipliers, columns, stride)
        if len(levels.lows):
            weight = _turn_weight(levels, columns, weight, wanted, inertia)
    return weight


@kernel
def drop_idle_and_price(rows: CutRows, duals: RowDuals, most_idle: int, charges: Floats) -> None:
    """Drop the rows that have been idle for longer, and add what the others charge each column. O(entries)."""
    count, end, first = 0, 0, 0
    for row in range(rows.size[0]):
        last, multiplier = rows.starts[row + 1], duals.multipliers[row]
        idle = 0 if multiplier > 0 else duals.idle[row] + 1
        duals.multipliers[row], duals.idle[row] = 0.0, 0
        if idle <= most_idle:
            charges[rows.columns[first]] -= multiplier
            for entry in range(first, last):
                charges[rows.columns[entry]] += multiplier * (entry > first)
                rows.columns[end] = rows.columns[entry]
                end += 1
            rows.starts[count + 1], duals.multipliers[count], duals.idle[count] = end, multiplier, idle
            count += 1
        first = last
    rows.size[0] = count


@inner
def _sweep(rows: CutRows, multipliers: Floats, columns: Columns, stride: int) -> None:
    """Visit every row once, `stride` rows apart, and then move the values to their trials. O(entries)."""
    trials, values, steps, lower, upper, _ = columns
    row, count = 0, rows.size[0]
    stride %= max(count, 1)
    for _ in range(count):
        row += stride - (count if row + stride >= count else 0)
        # Unsigned positions spare Numba's test for negative ones, in the loops that take most of the time.
        first, last = np.uint64(rows.starts[row] + 1), np.uint64(rows.starts[row + 1])
        demand = np.uint32(rows.columns[rows.starts[row]])
        lack, longest = min(max(trials[demand], lower[demand]), upper[demand]), steps[demand]
        response = 1e-300 + _response(columns, demand)
        for entry in range(first, last):
            k = np.uint32(rows.columns[entry])
            lack -= min(max(trials[k], lower[k]), upper[k])
            response += _response(columns, k)
            longest = max(longest, steps[k])
        if lack > 0 or multipliers[row] > 0:
            rise = max(min(lack / response, _REACH / longest), -min(_REACH / longest, multipliers[row]))
            multipliers[row] += rise
            trials[demand] -= rise * steps[demand]
            for entry in range(first, last):
                k = np.uint32(rows.columns[entry])
                trials[k] += rise * steps[k]
    for column in range(len(trials)):
        value = min(max(trials[column], lower[column]), upper[column])
        trials[column] += value - values[column]
        values[column] = value


@inline
def _response(columns: Columns, k: np.uint32) -> float:
    """How far a column's value may move for a unit of its reduced cost."""
    near = (columns.trials[k] > columns.lower[k] - _REACH) & (columns.trials[k] < columns.upper[k] + _REACH)
    return float(columns.steps[k] * near)


@inner
def _turn_weight(levels: Levels, columns: Columns, weight: float, wanted: float, inertia: float) -> float:
    """A Newton step towards serving `wanted`, in O(levels). `inertia` stands for the customers who cross a level."""
    trials, _, steps, lower, upper, rates = columns
    for k in range(len(levels.lows)):
        worth = weight * levels.revenues[k]
        rates[levels.columns[k]] += levels.revenues[k] * ((levels.lows[k] < worth) & (worth <= levels.highs[k]))
    response = inertia / weight
    for k in range(len(rates)):
        wanted -= rates[k] * min(max(trials[k], lower[k]), upper[k])
        response += rates[k] ** 2 * _response(columns, np.uint32(k))
        rates[k] = 0.0
    turned = weight + min(max(wanted / response, -_MOST_TURN * weight), _MOST_TURN * weight)
    for k in range(len(levels.lows)):
        low, high, revenue = levels.lows[k], levels.highs[k], levels.revenues[k]
        gain = min(max(turned * revenue, low), high) - min(max(weight * revenue, low), high)
        trials[levels.columns[k]] += gain * steps[levels.columns[k]]
    return turned
