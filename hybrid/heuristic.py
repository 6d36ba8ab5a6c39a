"""`solve`: run either local search under a budget, and check what it returns."""

import dataclasses
from contextlib import closing
from numbers import Integral, Real
from typing import Any

import numpy as np

from boconfl.bounds.bound import Bound
from boconfl.budget import Budget
from boconfl.compiling import watching_compiler
from boconfl.earlier import Earlier
from boconfl.heuristics.backbones.options import Options
from boconfl.heuristics.classic.options import Options as ClassicOptions
from boconfl.heuristics.classic.search import Classic
from boconfl.history import History
from boconfl.instances.audit import audit
from boconfl.instances.errors import InputError
from boconfl.instances.instance import Instance
from boconfl.pipeline import Hybrid
from boconfl.progress import Progress
from boconfl.result import Interrupted, Result


def solve(
    instance: Instance,
    *,
    method: str = "hybrid",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int = 1,
    start_from: Result | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """The front that a local search finds. Every point is a checked solution.

    `method` is "hybrid", the default, or "classic", the published method, which uses one worker. `options` are
    those of that method. Without a `time_limit` in seconds the search stops by itself, and a seed gives the same
    front with any number of workers. The result is never worse than `start_from`; if the instance was edited
    since, that result's backbones are priced anew. Ctrl-C raises `Interrupted`, which holds the front so far.
    """
    chosen = _options(method, options)
    _check_arguments(instance, seed, workers, start_from)
    with Budget(time_limit) as budget, watching_compiler(budget) as watch, Progress(budget, progress) as bar:
        earlier = Earlier(start_from, instance, budget)
        search: Hybrid | Classic
        if method == "hybrid":
            search = Hybrid(instance, chosen, int(seed), int(workers), budget, earlier.backbones)
        else:
            search = Classic(instance, chosen, int(seed), budget)
        history, status = History(budget), "finished"
        with closing(search.steps()) as steps:
            for phase in steps:
                watch.has_work = True
                bar.update(phase, len(search))
                if history.due:
                    history.note(search.points())
                budget.reserve = _closing_seconds(instance, len(search), method)
                if budget():
                    status = "time limit"
                    break
        front = earlier.merged(search.front())
        audit(instance, front)
        named = {name: _plain(value) for name, value in vars(chosen).items()}
        result = Result(
            instance,
            front,
            method,
            settings={"time_limit": _plain(time_limit), "seed": int(seed), "workers": int(workers), **named},
            bound=search.bound() if isinstance(search, Hybrid) else Bound().tightened(instance),
            resolution=search.resolution() if isinstance(search, Hybrid) else 0.0,
            history=history.hypervolumes(front.points),
            statistics=search.statistics(),
            seconds=budget.elapsed,
            status="interrupted" if budget.interrupted else status,
        )
    if budget.interrupted:
        raise Interrupted(result)
    return result


def _options(method: str, given: dict[str, Any]) -> Any:
    kind: Any = {"hybrid": Options, "classic": ClassicOptions}.get(method)
    if kind is None:
        raise InputError(f"the method must be hybrid or classic, not {method!r}")
    types = {field.name: field.type for field in dataclasses.fields(kind)}
    for name, value in given.items():
        if name not in types:
            raise InputError(f"{method} has no option {name!r}; it has {', '.join(types)}")
        if types[name] is bool and value not in (True, False):
            raise InputError(f"{name} must be True or False, not {value!r}")
        if types[name] in (int, float) and not isinstance(value, Real):
            raise InputError(f"{name} must be a number, not {value!r}")
    return kind(**given)


def _check_arguments(instance: object, seed: object, workers: object, start_from: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an instance, such as boconfl.read returns, not a {type(instance).__name__}")
    for name, number, least in (("seed", seed, 0), ("number of workers", workers, 1)):
        if not isinstance(number, Integral) or int(number) < least:
            raise InputError(f"the {name} must be a whole number, {least} or more, not {number!r}")
    if start_from is not None and not isinstance(start_from, Result):
        raise InputError(f"start_from takes a result, such as boconfl.load returns, not a {type(start_from).__name__}")


def _closing_seconds(instance: Instance, points: int, method: str) -> float:
    """About how long it takes to build and check a front of this size."""
    per_customer = 3e-9 if method == "hybrid" else 3e-8
    return points * (2e-6 + per_customer * len(instance.customers))


def _plain(value: Any) -> Any:
    """A setting as JSON can hold it."""
    if callable(value):
        return getattr(value, "__name__", repr(value))
    return value.item() if isinstance(value, np.generic) else value
