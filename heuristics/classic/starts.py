"""Where a descent begins. A start changes the walker, which holds the last step's solution and the new weights."""

from collections.abc import Callable

import numpy as np

from boconfl.heuristics.classic.walker import Walker

Start = Callable[[Walker, np.random.Generator], None]

_PERTURBING_MOVES = 3


def greedy(walker: Walker, rng: np.random.Generator) -> None:
    """The published construction."""
    walker.construct()


def random(walker: Walker, rng: np.random.Generator) -> None:
    """Open random facilities in turn, each if it still finds a profitable customer."""
    walker.clear()
    closed = rng.permutation(walker.closed_facilities())
    for facility in closed[: int(len(closed) ** rng.random())].tolist():
        if walker.would_serve(facility) and not walker.stop():
            walker.move(open=facility)


def perturbed(walker: Walker, rng: np.random.Generator) -> None:
    """The last solution after a few random moves, or the construction if that solution opens nothing."""
    if len(walker.open_facilities()):
        walker.wander(_PERTURBING_MOVES, rng)
    else:
        walker.construct()


STARTS: dict[str, Start] = {"greedy": greedy, "random": random, "perturbed": perturbed}
