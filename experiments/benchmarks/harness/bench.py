"""What a benchmark is given, and what it gives back."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

import boconfl
from boconfl.experiments.benchmarks.harness.baseline import Baseline
from boconfl.experiments.benchmarks.harness.measuring import Solver
from boconfl.experiments.data import Data, known_front, stem
from boconfl.experiments.tables import Row
from boconfl.instances.support.arrays import Floats


class Verdict(NamedTuple):
    """A figure beside its target. `met` is None where a figure is only to be stated."""

    figure: str
    measured: str
    target: str = ""
    met: bool | None = None
    baseline: str = ""


#: A benchmark yields a row for each case as it ends, and verdicts.
Findings = Iterator[Row | Verdict]


@dataclass(frozen=True)
class Bench:
    """The data, and how far the benchmarks are cut down."""

    data: Data
    time_limit: float | None = None
    seed: int = 0
    only: Sequence[str] = ()
    homes: int | None = None
    baselines: bool = True
    #: The earlier release, if one was named.
    release: Baseline | None = None
    #: Options of `hybrid`.
    options: Mapping[str, Any] = field(default_factory=dict)

    def flags(self) -> list[str]:
        """The flags that repeat this run."""
        flags = [] if self.time_limit is None else ["--time-limit", f"{self.time_limit:g}"]
        flags += ["--seed", str(self.seed)] if self.seed else []
        flags += ["--homes", str(self.homes)] if self.homes else []
        flags += [] if self.baselines else ["--no-baseline"]
        flags += ["--baseline", str(self.release.python)] if self.release else []
        flags += [word for pattern in self.only for word in ("--only", pattern)]
        return flags + [w for name, value in self.options.items() for w in ("--set", f"{name}={json.dumps(value)}")]

    def limit(self, usual: float) -> float:
        return usual if self.time_limit is None else self.time_limit

    def wants(self, case: str) -> bool:
        return not self.only or any(fnmatch(case, f"*{pattern}*") for pattern in self.only)

    def cases(self, pattern: str) -> Iterator[tuple[str, Path, Floats]]:
        """The name, the file and the known front of each wanted case."""
        for path in self.data.files(pattern):
            if self.wants(stem(path)):
                front = known_front(path)
                if front is None:
                    raise boconfl.InputError(f"{path}: {stem(path)}.front.csv is missing beside it")
                yield stem(path), path, front

    def hybrid(self, **options: Any) -> Solver:
        return Solver(boconfl.solve, {"seed": self.seed, **self.options, **options})

    def classic(self) -> Solver:
        return Solver(boconfl.solve, {"seed": self.seed, "method": "classic", "delta": 0.01})

    def exact(self, **options: Any) -> Solver:
        return Solver(boconfl.solve_exact, {"seed": self.seed, **options})


def at_most(figure: str, value: float, target: float, spec: str, baseline: str = "") -> Verdict:
    """The verdict on a figure that must not pass its target. `spec` is a template such as `{:.1f} s`."""
    met = None if value != value else bool(value <= target)
    return Verdict(figure, spec.format(value), f"at most {spec.format(target)}", met, baseline)


def at_least(figure: str, value: float, target: float, spec: str, baseline: str = "") -> Verdict:
    """The verdict on a figure that must reach its target."""
    return Verdict(figure, spec.format(value), f"at least {spec.format(target)}", bool(value >= target), baseline)


def on_all(figure: str, passed: Sequence[bool], baseline: str = "") -> Verdict:
    """The verdict on something that must hold in every case."""
    return Verdict(figure, f"{sum(passed):,} of {len(passed):,}", "all", all(passed), baseline)
