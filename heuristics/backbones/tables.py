"""The knapsack between a curve's corners, solved only where the curve dips under the envelope.

A few dipping segments make a *window*. Each solution there is its middle corner with some customers flipped,
and a flip costs at least |price - slope * revenue| over the curve, so only customers near the break can take part.
"""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.curve import Curve, pivot_of
from boconfl.heuristics.backbones.envelope import Envelope, cost_to_beat, level_of
from boconfl.heuristics.backbones.finds import Finds, add_exception, add_point, has_room
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.instances.support.arrays import Bools, Floats, Longs
from boconfl.instances.support.compiled import inline, inner

# Revenues of up to this many ticks get a table with a cell a tick; others get a list of non-dominated states.
_LARGEST_FOR_TABLE = 512
_MOST_STATES = 1 << 15


class Tables(NamedTuple):
    #: The segments whose customers may flip, nearest to the middle first.
    core: Longs
    #: Two rows each, old and new: extra cost by cell or state, and a state's extra revenue and flips as bits.
    costs: Floats
    served: Floats
    flips: Longs
    #: For the table: whether each core customer flips at each cell.
    choices: Bools
    #: `margin` is how far the table reaches past its window, or 0 for a list. The rest describes the window.
    now: Scalars

    @classmethod
    def of(cls, revenues: Floats, whole: bool, thinned: bool) -> "Tables":
        largest = int(revenues.max(initial=0))
        if whole and not thinned and largest <= _LARGEST_FOR_TABLE:
            segments, core, margin = 16, 256, max(2 * largest, 256)
            cells = segments * largest + 4 * margin + 1
        else:
            segments, core, margin, cells = (4, 10, 0, 2048) if thinned else (16, 62, 0, _MOST_STATES)
        return cls(
            np.empty(core, np.int64),
            np.empty((2, cells)),
            np.empty((2, cells)),
            np.empty((2, cells), np.int64),
            np.empty(core * cells if margin else 0, np.bool_),
            scalars(segments=segments, margin=margin, first=0, middle=0, last=0, size=0, slack=0.0),
        )


@inline
def _flip(curve: Curve, window: Scalars, segment: int) -> tuple[float, float]:
    """The change in revenue and in cost when a segment's customer is flipped."""
    sign = -1.0 if segment < window.middle else 1.0
    return sign * (curve.served[segment + 1] - curve.served[segment]), sign * curve.prices[curve.order.items[segment]]


@inline
def _choose_core(curve: Curve, tables: Tables) -> None:
    """Find the most that useful flips can cost over the middle's tangent, and the customers within that."""
    window = tables.now
    middle, slope, slack = window.middle, curve.order.keys[window.middle], 0.0
    for k in range(window.first, window.last + 1):
        for corner in (k, k + 1):
            over = curve.costs[corner] - curve.costs[middle] - slope * (curve.served[corner] - curve.served[middle])
            slack = max(slack, over + curve.dips[k])
    window.slack, window.size = slack, 0
    for turn in range(2 * max(middle, curve.now.size - middle)):
        segment = middle - (turn + 1) // 2 if turn % 2 else middle + turn // 2
        if window.size == len(tables.core) or turn > 8 * len(tables.core):
            break
        if 0 <= segment < curve.now.size:
            revenue, price = _flip(curve, window, segment)
            if price - slope * revenue <= slack:
                tables.core[window.size] = segment
                window.size += 1


@inline
def _offer(curve: Curve, window: Scalars, envelope: Envelope, finds: Finds, more: float, dearer: float) -> bool:
    """Add the point this far from the middle corner, if it beats the envelope. The caller adds its flips."""
    served, cost = curve.served[window.middle] + more, curve.costs[window.middle] + dearer
    if not curve.served[window.first] < served < curve.served[window.last + 1]:
        return False
    if cost > cost_to_beat(envelope, served) - envelope.cost_step or not has_room(finds, window.size):
        return False
    add_point(finds, level_of(envelope, served), served, cost, pivot_of(curve, window.middle))
    return True


@inline
def _note_flip(curve: Curve, window: Scalars, finds: Finds, segment: int) -> None:
    customer = curve.order.items[segment]
    add_exception(finds, ~customer if segment < window.middle else curve.assignments[customer])


@inline
def _fill_table(curve: Curve, tables: Tables, envelope: Envelope, finds: Finds) -> int:
    """Dynamic programming over ticks of revenue. O(core * cells), in a loop that the compiler vectorises."""
    window, margin = tables.now, tables.now.margin
    zero = int(curve.served[window.middle] - curve.served[window.first]) + margin
    cells = int(curve.served[window.last + 1] - curve.served[window.first]) + 2 * margin + 1
    for cell in range(cells + 2 * margin):
        tables.costs[0, cell] = tables.costs[1, cell] = np.inf
    tables.costs[0, margin + zero] = 0.0
    for i in range(window.size):
        revenue, price = _flip(curve, window, tables.core[i])
        kept, flipped = tables.costs[i % 2, margin:], tables.costs[i % 2, margin - int(revenue) :]
        new, chosen = tables.costs[1 - i % 2, margin:], tables.choices[i * cells :]
        for cell in range(cells):
            stay, move = kept[cell], flipped[cell] + price
            chosen[cell] = move < stay
            new[cell] = move if move < stay else stay
    costs, least = tables.costs[window.size % 2, margin:], np.inf
    for end in range(cells - margin - 1, margin, -1):
        if costs[end] < least:
            least, cell = costs[end], end
            if _offer(curve, window, envelope, finds, float(end - zero), least):
                for i in range(window.size - 1, -1, -1):
                    if tables.choices[i * cells + cell]:
                        _note_flip(curve, window, finds, tables.core[i])
                        cell -= int(_flip(curve, window, tables.core[i])[0])
    return int(cells * (window.size + 16) // 4)


@inline
def _fill_list(curve: Curve, tables: Tables, envelope: Envelope, finds: Finds) -> int:
    """Nemhauser and Ullmann's merge of states, by falling revenue. O(core * states), whatever the revenues."""
    window, costs, served, flips = tables.now, tables.costs, tables.served, tables.flips
    slope, old, states, work = curve.order.keys[window.middle], 0, 1, 0
    costs[0, 0], served[0, 0], flips[0, 0] = 0.0, 0.0, 0
    for i in range(window.size):
        if 2 * states > costs.shape[1]:
            break
        revenue, price = _flip(curve, window, tables.core[i])
        stay, move, size, new = 0, 0, 0, 1 - old
        while stay < states or move < states:
            if move == states or (stay < states and served[old, stay] >= served[old, move] + revenue):
                more, dearer, bits = served[old, stay], costs[old, stay], flips[old, stay]
                stay += 1
            else:
                more, dearer, bits = (
                    served[old, move] + revenue,
                    costs[old, move] + price,
                    flips[old, move] | 1 << i,
                )
                move += 1
            if (size == 0 or dearer < costs[new, size - 1]) and dearer - slope * more <= window.slack:
                size -= size > 0 and more == served[new, size - 1]
                costs[new, size], served[new, size], flips[new, size] = dearer, more, bits
                size += 1
        work += 10 * states
        old, states = new, size
    for state in range(states):
        if _offer(curve, window, envelope, finds, served[old, state], costs[old, state]):
            for i in range(window.size):
                if flips[old, state] >> i & 1:
                    _note_flip(curve, window, finds, tables.core[i])
    return work


@inner
def fill_dips(curve: Curve, tables: Tables, envelope: Envelope, finds: Finds) -> int:
    """Add the points between corners that beat the envelope. Returns the work done."""
    window, first, work = tables.now, 0, 0
    while first < curve.now.size:
        last = first
        if curve.dips[first]:
            for k in range(first, min(first + window.segments, curve.now.size)):
                last = k if curve.dips[k] else last
            window.first, window.middle, window.last = first, (first + last) // 2, last
            _choose_core(curve, tables)
            if window.margin:
                work += 2000 + _fill_table(curve, tables, envelope, finds)
            else:
                work += 500 + _fill_list(curve, tables, envelope, finds)
        first = last + 1
    return work
