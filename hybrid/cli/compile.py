"""`boconfl compile`. Numba learns a kernel's types from a call, so each part solves a small instance."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import click

import boconfl
from boconfl.cli.output import print_lines

if TYPE_CHECKING:
    from boconfl.instances.instance import Instance


def _sample(*, capacities: bool = False) -> "Instance":
    instance = boconfl.generators.random(12, 5, 12, kind="street")
    return _limited(instance, 3) if capacities else instance


def _limited(instance: "Instance", capacity: float) -> "Instance":
    import numpy as np

    from boconfl.instances.support.arrays import frozen

    return replace(instance, capacities=frozen([capacity] * len(instance.capacities), np.float64))


def _large(*, capacities: bool) -> None:
    """Only a backbone of many facilities is pruned and fused. Phase 1 is enough for that."""
    instance = boconfl.generators.town(2500, facilities=600)
    boconfl.solve(_limited(instance, 20) if capacities else instance, shaking=False, phase2=False, lp_guide=False)


def _search() -> None:
    boconfl.solve(_sample())
    _large(capacities=False)


def _bound() -> None:
    """Without the search, so that another process can compile that meanwhile."""
    import numpy as np

    from boconfl.bounds.guide import Guide

    instance = _sample()
    guide, ends = Guide(instance), np.array([[0.0, instance.revenues.sum()], [1000.0, 0.0]])
    for _ in range(2):
        guide.step(ends, lambda: False)
    guide.bound(ends)


def _checker() -> None:
    from boconfl.instances.backbone import ROOT_ALONE
    from boconfl.instances.checking.audit import audit
    from boconfl.instances.front import Front

    instance = _sample()
    audit(instance, Front.of(instance, [(ROOT_ALONE, ROOT_ALONE.edges)]))


def _classic() -> None:
    boconfl.solve(_sample(), method="classic", delta=0.5, shaking=True)


def _exact() -> None:
    boconfl.solve_exact(_sample())
    boconfl.solve_exact(boconfl.generators.random(18, 17, 6))
    boconfl.solve_exact(boconfl.generators.random(6, 3, 4), strategy="sweep")


def _stages() -> None:
    result = boconfl.solve(_sample())
    boconfl.stages(result, [share * result.points[-1, 0] for share in (0.4, 0.8)])


def _capacities() -> None:
    boconfl.solve(_sample(capacities=True))
    boconfl.solve_exact(_sample(capacities=True))
    _large(capacities=True)


_PARTS: dict[str, Callable[[], None]] = {
    part.__name__[1:]: part for part in (_search, _capacities, _exact, _stages, _classic, _checker, _bound)
}


@click.command("compile")
@click.argument("parts", type=click.Choice(list(_PARTS)), nargs=-1)
def command(parts: Sequence[str]) -> None:
    """Compile the solvers, or the named parts, now and not on their first use.

    The code is kept in NUMBA_CACHE_DIR, or else in the user's cache folder. It fits this kind of processor only,
    unless NUMBA_CPU_NAME=generic is set both here and in the runs.
    """
    from boconfl.instances.support.jit import cache
    from boconfl.runtime.compiling import watching_compiler
    from boconfl.runtime.deadline import Deadline

    if not cache.writable():
        raise boconfl.InputError(f"{cache.folder()} cannot be written; name another folder in NUMBA_CACHE_DIR")
    parts = parts or list(_PARTS)
    with watching_compiler(Deadline(), parts[:0:-1]):
        for part in parts:
            _PARTS[part]()
    print_lines([f"Compiled {', '.join(parts)} into {cache.folder()}"])
