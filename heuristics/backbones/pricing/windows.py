"""The knapsack between a curve's corners, solved only where the curve dips under the envelope.

A few dipping segments make a *window*. Each solution there is its middle corner with some customers flipped,
and a flip costs at least |price - slope * revenue| over the curve, so only customers near the break can take part.
"""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.pricing.candidates import Candidates, add_exception, add_point, has_room
from boconfl.heuristics.backbones.pricing.curve import Curve, pivot_of
from boconfl.heuristics.kernels.envelope import Envelope, cost_to_beat, level_of
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.states import States, list_states
from boconfl.instances.support.arrays import Bools, Floats, Longs
from boconfl.instances.support.compiled import inline, inner

# Revenues of up to this many ticks get a table with a cell a tick; others get a list of non-dominated states.
_LARGEST_FOR_TABLE = 512
_MOST_STATES = 1 << 15


class Window(NamedTuple):
    #: The segments whose customers may flip, nearest to the middle first, and each flip's change in cost and in loss.
    core: Longs
    flips: Floats
    #: Its two rows of costs also serve the table, as the extra cost by cell, old and new.
    states: States
    #: For the table: whether each core customer flips at each cell.
    choices: Bools
    #: `margin` is how far the table reaches past its window, or 0 for a list. The rest describes the window.
    now: Scalars

    @classmethod
    def of(cls, revenues: Floats, whole: bool, thinned: bool) -> "Window":
        largest = int(revenues.max(initial=0))
        if whole and not thinned and largest <= _LARGEST_FOR_TABLE:
            segments, core, margin = 16, 256, max(2 * largest, 256)
            cells = segments * largest + 4 * margin + 1
        else:
            segments, core, margin, cells = (4, 10, 0, 2048) if thinned else (16, 62, 0, _MOST_STATES)
        return cls(
            np.empty(core, np.int64),
            np.empty((core, 2)),
            States.of(cells),
            np.empty(core * cells if margin else 0, np.bool_),
            scalars(segments=segments, margin=margin, first=0, middle=0, last=0, size=0, slack=0.0),
        )


@inline
def _flip(curve: Curve, window: Scalars, segment: int) -> tuple[float, float]:
    """The change in revenue and in cost when a segment's customer is flipped."""
    sign = -1.0 if segment < window.middle else 1.0
    return sign * (curve.served[segment + 1] - curve.served[segment]), sign * curve.prices[curve.order.items[segment]]


@inline
def _choose_core(curve: Curve, dp: Window) -> None:
    """Find the most that useful flips can cost over the middle's tangent, and the customers within that."""
    window = dp.now
    middle, slope, slack = window.middle, curve.order.keys[window.middle], 0.0
    for k in range(window.first, window.last + 1):
        for corner in (k, k + 1):
            over = curve.costs[corner] - curve.costs[middle] - slope * (curve.served[corner] - curve.served[middle])
            slack = max(slack, over + curve.dips[k])
    window.slack, window.size = slack, 0
    for turn in range(2 * max(middle, curve.now.size - middle)):
        segment = middle - (turn + 1) // 2 if turn % 2 else middle + turn // 2
        if window.size == len(dp.core) or turn > 8 * len(dp.core):
            break
        if 0 <= segment < curve.now.size:
            revenue, price = _flip(curve, window, segment)
            if price - slope * revenue <= slack:
                dp.core[window.size], dp.flips[window.size, 0], dp.flips[window.size, 1] = segment, price, -revenue
                window.size += 1


@inline
def _offer(curve: Curve, window: Scalars, envelope: Envelope, found: Candidates, more: float, dearer: float) -> bool:
    """Add the point this far from the middle corner, if it beats the envelope. The caller adds its flips."""
    served, cost = curve.served[window.middle] + more, curve.costs[window.middle] + dearer
    if not curve.served[window.first] < served < curve.served[window.last + 1]:
        return False
    if cost > cost_to_beat(envelope, served) - envelope.cost_step or not has_room(found, window.size):
        return False
    add_point(found, level_of(envelope, served), served, cost, pivot_of(curve, window.middle))
    return True


@inline
def _note_flip(curve: Curve, window: Scalars, found: Candidates, segment: int) -> None:
    customer = curve.order.items[segment]
    add_exception(found, ~curve.originals[customer] if segment < window.middle else curve.assignments[customer])


@inline
def _fill_table(curve: Curve, dp: Window, envelope: Envelope, found: Candidates) -> int:
    """Dynamic programming over ticks of revenue. O(core * cells), in a loop that the compiler vectorises."""
    window, margin = dp.now, dp.now.margin
    zero = int(curve.served[window.middle] - curve.served[window.first]) + margin
    cells = int(curve.served[window.last + 1] - curve.served[window.first]) + 2 * margin + 1
    for cell in range(cells + 2 * margin):
        dp.states.costs[0, cell] = dp.states.costs[1, cell] = np.inf
    dp.states.costs[0, margin + zero] = 0.0
    for i in range(window.size):
        revenue, price = _flip(curve, window, dp.core[i])
        kept, flipped = dp.states.costs[i % 2, margin:], dp.states.costs[i % 2, margin - int(revenue) :]
        new, chosen = dp.states.costs[1 - i % 2, margin:], dp.choices[i * cells :]
        for cell in range(cells):
            stay, move = kept[cell], flipped[cell] + price
            chosen[cell] = move < stay
            new[cell] = move if move < stay else stay
    costs, least = dp.states.costs[window.size % 2, margin:], np.inf
    for end in range(cells - margin - 1, margin, -1):
        if costs[end] < least:
            least, cell = costs[end], end
            if _offer(curve, window, envelope, found, float(end - zero), least):
                for i in range(window.size - 1, -1, -1):
                    if dp.choices[i * cells + cell]:
                        _note_flip(curve, window, found, dp.core[i])
                        cell -= int(_flip(curve, window, dp.core[i])[0])
    return int(cells * (window.size + 16) // 4)


@inline
def _fill_list(curve: Curve, dp: Window, envelope: Envelope, found: Candidates) -> int:
    """Lists of states, whatever the revenues. If they outgrow their room, the farthest customers do not flip."""
    window, states = dp.now, dp.states
    done, count = list_states(states, dp.flips[: window.size], curve.order.keys[window.middle], window.slack)
    for state in range(count):
        if _offer(curve, window, envelope, found, -states.losses[done % 2, state], states.costs[done % 2, state]):
            step = states.ends[done % 2, state]
            while step >= 0:
                _note_flip(curve, window, found, dp.core[states.trail[step, 1]])
                step = states.trail[step, 0]
    return 6 * done * count


@inner
def fill_dips(curve: Curve, dp: Window, envelope: Envelope, found: Candidates) -> int:
    """Add the points between corners that beat the envelope. Returns the work done."""
    window, first, work = dp.now, 0, 0
    while first < curve.now.size:
        last = first
        if curve.dips[first]:
            for k in range(first, min(first + window.segments, curve.now.size)):
                last = k if curve.dips[k] else last
            window.first, window.middle, window.last = first, (first + last) // 2, last
            _choose_core(curve, dp)
            if window.margin:
                work += 2000 + _fill_table(curve, dp, envelope, found)
            else:
                work += 500 + _fill_list(curve, dp, envelope, found)
        first = last + 1
    return work
