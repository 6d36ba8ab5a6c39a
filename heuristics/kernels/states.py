"""The two-objective knapsack by lists of non-dominated states (Nemhauser and Ullmann).

A state is a set of departures from the greedy choice at some weight. Each departure forfeits something at that
weight, and a state that forfeits too much is dropped. So the work does not depend on the size of the revenues.
"""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats, Ints
from boconfl.instances.support.compiled import kernel

_STEPS_PER_STATE = 16


class States(NamedTuple):
    """Two lists, old and new, by rising cost, and the trail of departures that led to each state."""

    costs: Floats
    losses: Floats
    #: The last step of each state's trail, or -1.
    ends: Ints
    #: Rows of the step before, and the item.
    trail: Ints

    @classmethod
    def of(cls, room: int) -> "States":
        trail = np.empty((_STEPS_PER_STATE * room, 2), np.int32)
        return cls(np.empty((2, room)), np.empty((2, room)), np.empty((2, room), np.int32), trail)


@kernel
def list_states(states: States, items: Floats, weight: float, allowance: float) -> tuple[int, int]:
    """Merge the list with its shift by each item in turn, a row of changes in cost and in loss. O(items × states).

    A list holds the states with `cost + weight * loss <= allowance`. Returns the number of items that there was
    room for, whose parity names the last list, and that list's length.
    """
    states.costs[0, 0], states.losses[0, 0], states.ends[0, 0] = 0.0, 0.0, -1
    count, steps = 1, 0
    for item in range(len(items)):
        old, new, stayed, moved, size, least = item % 2, 1 - item % 2, 0, 0, 0, np.inf
        while stayed < count or moved < count:
            cost, loss, moves = np.inf, np.inf, moved < count
            if moves:
                cost, loss = states.costs[old, moved] + items[item, 0], states.losses[old, moved] + items[item, 1]
            if stayed < count:
                other_cost, other_loss = states.costs[old, stayed], states.losses[old, stayed]
                if other_cost < cost or (other_cost == cost and other_loss <= loss):
                    cost, loss, moves = other_cost, other_loss, False
            end = states.ends[old, moved if moves else stayed]
            moved, stayed = moved + moves, stayed + (not moves)
            if loss >= least or cost + weight * loss > allowance:
                continue
            if size == states.costs.shape[1] or steps == len(states.trail):
                return item, count
            if moves:
                states.trail[steps, 0], states.trail[steps, 1] = end, item
                end, steps = steps, steps + 1
            states.costs[new, size], states.losses[new, size], states.ends[new, size] = cost, loss, end
            size, least = size + 1, loss
        count = size
    return len(items), count
