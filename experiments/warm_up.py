"""A first run that is not timed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from boconfl.instances import generators

_done: set[str] = set()


def warm_up(solver: Callable[..., object], capacitated: bool = False, /, **options: Any) -> None:
    """Solve a hamlet, once a process, so that no timed run pays for imports or for compiling kernels."""
    key = repr((solver, capacitated, sorted(options.items())))
    if key not in _done:
        hamlet = generators.town(12, seed=0, facilities=4)
        if capacitated:
            hamlet = replace(hamlet, capacities=np.full(len(hamlet.facility_nodes), 4.0))
            hamlet.capacities.flags.writeable = False
        solver(hamlet, **options)
        _done.add(key)
