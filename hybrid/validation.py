"""The heuristic against the exact front."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import boconfl
from boconfl.indicators import epsilon, hypervolume, pooled, share_found, worst_point
from boconfl.indicators.distance import worst_covered
from boconfl.instances.instance import Instance
from boconfl.results.result import Result
from boconfl.text import aligned, amount, counted, printable

_EXACT_SECONDS = 600.0


@dataclass(frozen=True, eq=False)
class Trial:
    """One instance's exact run, and a heuristic run for each seed."""

    name: str
    exact: Result
    heuristic: dict[int, Result]

    def rows(self) -> list[dict[str, Any]]:
        """Where the exact run is unfinished, the best of all the points stands in for the exact front."""
        exact = self.exact
        best = exact.points if exact.complete else pooled([exact, *self.heuristic.values()])
        corner = worst_point([best])
        whole = hypervolume(best, corner)
        rows = []
        for seed, run in self.heuristic.items():
            found = share_found(run, best)
            rows.append(
                {
                    "instance": self.name,
                    "seed": seed,
                    "points": len(run),
                    "reference_points": len(best),
                    "points_found": round(found * len(best)),
                    "epsilon": epsilon(run, best),
                    "hypervolume_ratio": hypervolume(run, corner) / whole if whole else found,
                    "reference_point": list(corner),
                    "worst_at": worst_covered(run, best).tolist() if found < 1 else None,
                    "seconds": run.seconds,
                    "exact_seconds": exact.seconds,
                    "exact_status": exact.status,
                    "complete": exact.complete,
                    "gap": None if exact.complete else exact.bound.merged(run.bound).gap(run.points),
                }
            )
        return rows


@dataclass(frozen=True)
class Procedure:
    """How each instance is tried. The fields are the arguments of `validate`."""

    seeds: Sequence[int]
    time_limit: float | None
    exact_time_limit: float | None
    workers: int
    progress: bool
    options: dict[str, Any]

    def run(self, name: str, instance: Instance) -> Trial:
        _warm_up(self.options.get("method", "hybrid"))
        shared: dict[str, Any] = {"workers": self.workers, "progress": self.progress}
        runs = {
            seed: boconfl.solve(instance, seed=seed, time_limit=self.time_limit, **shared, **self.options)
            for seed in self.seeds
        }
        limits = (self.exact_time_limit, self.time_limit, _EXACT_SECONDS)
        limit = next(limit for limit in limits if limit is not None)
        return Trial(name, boconfl.solve_exact(instance, time_limit=limit, **shared), runs)


@dataclass(frozen=True, repr=False)
class Validation:
    """What `validate` found. Printing it gives the table."""

    trials: list[Trial]
    #: A dictionary for each instance and seed.
    rows: list[dict[str, Any]]

    @classmethod
    def of(cls, trials: Iterable[Trial]) -> "Validation":
        done = list(trials)
        return cls(done, [row for trial in done for row in trial.rows()])

    @property
    def worst(self) -> dict[str, Any] | None:
        """The row with the largest epsilon among those that miss a point, if any does."""
        return max((row for row in self.rows if row["worst_at"]), key=lambda row: row["epsilon"], default=None)

    def __repr__(self) -> str:
        header = [
            "instance",
            "seed",
            "points found",
            "epsilon",
            "hypervolume",
            "seconds",
            "exact s",
            "exact front",
        ]
        return "\n".join([*aligned([header, *map(_cells, self.rows)]), "", *self._verdict()])

    def _verdict(self) -> Iterator[str]:
        complete = all(row["complete"] for row in self.rows)
        if worst := self.worst:
            cost, lost = map(amount, worst["worst_at"])
            yield (
                f"Worst: {printable(worst['instance'])} with seed {worst['seed']}, "
                f"epsilon {worst['epsilon']:.6f}, at cost {cost} and lost revenue {lost}."
            )
        else:
            kind = "exact" if complete else "known"
            yield f"The heuristic found every {kind} point, in {counted(len(self.rows), 'run')}."
        yield "Hypervolume is a share of the reference front's, up to that front's worst values."
        if not complete:
            yield "Where the exact front is unfinished, the reference is the best known front,"
            yield "and the gap is the heuristic's distance from the proved bound."


def validate(
    instances: Any,
    *,
    seeds: int | Iterable[int] = 3,
    time_limit: float | None = None,
    exact_time_limit: float | None = None,
    workers: int = 1,
    progress: bool = False,
    **options: Any,
) -> Validation:
    """Solve each instance exactly, and by the heuristic with each seed.

    `instances` is an instance or a path, or a list of them. `seeds` is a list, or a count from seed 0.
    `time_limit` holds for each run; `exact_time_limit` overrides it for the exact runs, which get ten minutes
    if neither is given. `options` go to `solve`.
    """
    sources = [instances] if isinstance(instances, Instance | str | os.PathLike) else list(instances)
    read = [source if isinstance(source, Instance) else boconfl.read(source) for source in sources]
    numbers = list(range(seeds) if isinstance(seeds, int) else seeds)
    if not read or not numbers:
        raise boconfl.InputError("a validation needs at least one instance and one seed")
    procedure = Procedure(numbers, time_limit, exact_time_limit, workers, progress, options)
    return Validation.of(procedure.run(each.name or f"instance {i}", each) for i, each in enumerate(read, 1))


@cache
def _warm_up(method: str) -> None:
    """Solve a hamlet, or the first seed would spend its time limit on loading the kernels."""
    boconfl.solve(boconfl.generators.town(12, facilities=4, seed=0), method=method, seed=0)


def _cells(row: dict[str, Any]) -> list[str]:
    return [
        row["instance"],
        str(row["seed"]),
        f"{row['points_found']:,} of {row['reference_points']:,}",
        f"{row['epsilon']:.6f}",
        f"{row['hypervolume_ratio']:.4%}",
        f"{row['seconds']:.2f}",
        f"{row['exact_seconds']:.2f}",
        "complete" if row["complete"] else f"unfinished, gap {row['gap']:.2%}",
    ]
