"""The methods that a study can name, and one run of one of them."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import boconfl
from boconfl.experiments import machine
from boconfl.experiments.timing import timed, warm_up
from boconfl.instances.checking.audit import audit
from boconfl.instances.support.arrays import Floats


def _call(module: str, function: str, instance: boconfl.Instance, **options: Any) -> boconfl.Result:
    """Imports only when called, because the peers are extras."""
    result: boconfl.Result = getattr(import_module(module), function)(instance, **options)
    return result


def _highs(instance: boconfl.Instance, *, seed: int = 0, **options: Any) -> boconfl.Result:
    return _call("boconfl.exact", "weighted_sums", instance, **options)


METHODS: dict[str, Callable[..., boconfl.Result]] = {
    "hybrid": partial(_call, "boconfl", "solve", method="hybrid"),
    "classic": partial(_call, "boconfl", "solve", method="classic"),
    "exact": partial(_call, "boconfl", "solve_exact"),
    "highs": _highs,
    "nsga2": partial(_call, "boconfl.experiments.peers.nsga2", "nsga2"),
    "pcst-fast": partial(_call, "boconfl.experiments.peers.pcst", "pcst"),
}


@dataclass(frozen=True)
class Configuration:
    """A method with its options."""

    name: str
    method: str
    options: Mapping[str, Any]
    time_limit: float | None
    seeds: Sequence[int]
    #: Whether a run shares its branches among all the workers, instead of taking one.
    spread: bool = False


class RunResult(NamedTuple):
    """A run's front, and the facts about it as JSON values."""

    points: Floats
    facts: dict[str, Any]


def packed(instance: boconfl.Instance) -> bytes:
    """An instance for a worker. Protocol 5 keeps its arrays read-only, as the compiled kernels expect."""
    return pickle.dumps(instance, protocol=5)


def perform(parcel: bytes, configuration: Configuration, seed: int, **sharing: Any) -> RunResult:
    """One timed and checked run. It touches no file, so a worker needs no shared folder."""
    instance, method = pickle.loads(parcel), METHODS[configuration.method]
    warm_up(method, instance.capacitated, **configuration.options)
    options = {"time_limit": configuration.time_limit, "seed": seed, **configuration.options, **sharing}
    result, seconds, _ = timed(method, instance, **options)
    audit(instance, result.front)
    facts = {
        "status": result.status,
        "seconds": seconds,
        "complete": bool(result.complete),
        "gap": float(result.gap),
        "settings": dict(result.settings),
        "statistics": {name: float(count) for name, count in result.statistics.items()},
        "machine": machine.describe(),
    }
    return RunResult(result.points, facts)
