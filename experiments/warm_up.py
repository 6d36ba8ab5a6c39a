"""A first run that is not timed."""

from collections.abc import Callable
from typing import Any

from boconfl.instances import generators

_done: set[str] = set()


def warm_up(solver: Callable[..., object], **options: Any) -> None:
    """Solve a hamlet, once a process, so that no timed run pays for imports or for compiling kernels."""
    key = repr((solver, sorted(options.items())))
    if key not in _done:
        solver(generators.town(12, seed=0, facilities=4), **options)
        _done.add(key)
