"""A solver's time, without imports and compiling."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numba.core import event

from boconfl import InputError, Instance, Result
from boconfl.instances import generators
from boconfl.instances.support.arrays import frozen
from boconfl.instances.support.compiled import COMPILING

_done: set[str] = set()


def warm_up(solver: Callable[..., object], capacitated: bool = False, /, **options: Any) -> None:
    """Solve a hamlet, once a process, so that no timed run pays for imports or for loading kernels."""
    key = repr((solver, capacitated, sorted(options.items())))
    if key not in _done:
        hamlet = generators.town(12, seed=0, facilities=4)
        if capacitated:
            hamlet = replace(hamlet, capacities=frozen([4] * len(hamlet.capacities), np.float64))
        with suppress(InputError):  # Some solvers take only special cases.
            solver(hamlet, **options)
        _done.add(key)


def timed(solver: Callable[..., Result], instance: Instance, /, **options: Any) -> tuple[Result, float, float]:
    """The result, with its seconds and CPU seconds. Kernels that the hamlet did not need are not counted."""
    compiling: list[float] = []
    wall, cpu = time.perf_counter(), time.process_time()
    with event.install_timer(COMPILING, compiling.append):
        result = solver(instance, **options)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return result, wall - sum(compiling), np.nan if compiling else cpu
