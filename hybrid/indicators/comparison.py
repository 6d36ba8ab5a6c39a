"""Indicators between fronts, and between sets of runs."""

import math
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any, Literal

from boconfl.indicators import coverage, epsilon, hypervolume, igd_plus, pooled, share_found, worst_point
from boconfl.indicators.points import staircase
from boconfl.indicators.ranks import holm, rank_test, spread
from boconfl.indicators.runs import Run, named_sets, runs_of, warn_of_mixed_instances
from boconfl.indicators.tables import Comparison
from boconfl.instances.support.arrays import Floats

#: The indicators that sets of runs are tested on, and whether more is better.
_TESTED = {"hypervolume": True, "epsilon": False, "igd_plus": False}
_LEVEL = 0.05


def compare(
    fronts: Mapping[str, Any] | Iterable[Any],
    *,
    reference: Any = None,
    reference_point: tuple[float, float] | None = None,
) -> Comparison:
    """Compare a list of fronts, or a dictionary of named ones.

    Each is a result, rows of points, a path, or a list of these, which makes a set of runs. `reference`
    defaults to the best of all their points, and `reference_point` to the worst values among them.
    A multiplicative epsilon is nan where there are negative values.

    >>> found = compare({"ours": [[0, 9], [4, 3], [8, 0]], "theirs": [[0, 9], [5, 3], [8, 0]]})
    >>> found.epsilon["theirs"]["ours"], found.runs["ours"][0]["hypervolume"]
    (1.25, 24.0)
    """
    sets = named_sets(fronts)
    known = [] if reference is None else runs_of(reference)
    warn_of_mixed_instances({**sets, "the reference": known})
    everything = [staircase(run) for runs in (*sets.values(), known) for run in runs]
    best = pooled(known or everything)
    corner = worst_point(everything) if reference_point is None else reference_point
    measured = {name: [_measure(run, best, corner) for run in runs] for name, runs in sets.items()}
    pools = {name: pooled(runs) for name, runs in sets.items()}
    return Comparison(
        reference=best,
        reference_point=corner,
        runs=measured,
        spread={name: {key: spread([row[key] for row in rows]) for key in rows[0]} for name, rows in measured.items()},
        epsilon=_pairwise(pools, "multiplicative"),
        additive_epsilon=_pairwise(pools, "additive"),
        tests=_tests({name: rows for name, rows in measured.items() if len(rows) > 1}),
    )


def _measure(run: Run, best: Floats, corner: tuple[float, float]) -> dict[str, float]:
    points = staircase(run)
    return {
        "points": len(points),
        "hypervolume": hypervolume(points, corner),
        "epsilon": _epsilon(points, best, "multiplicative"),
        "additive_epsilon": _epsilon(points, best, "additive"),
        "igd_plus": igd_plus(points, best),
        "coverage": coverage(points, best),
        "share_found": share_found(points, best),
    }


def _epsilon(ours: Floats, theirs: Floats, kind: Literal["multiplicative", "additive"]) -> float:
    undefined = kind == "multiplicative" and min(ours.min(), theirs.min()) < 0
    return math.nan if undefined else epsilon(ours, theirs, kind)


def _pairwise(pools: dict[str, Floats], kind: Literal["multiplicative", "additive"]) -> dict[str, dict[str, float]]:
    return {a: {b: _epsilon(pools[a], pools[b], kind) for b in pools} for a in pools}


def _tests(measured: dict[str, list[dict[str, float]]]) -> list[dict[str, Any]]:
    tests: list[dict[str, Any]] = []
    for indicator, more_is_better in _TESTED.items():
        for a, b in combinations(measured, 2):
            first, second = ([row[indicator] for row in measured[name]] for name in (a, b))
            if not any(map(math.isnan, first + second)):
                p, larger = rank_test(first, second)
                wins = larger if more_is_better else 1 - larger
                tests.append({"indicator": indicator, "first": a, "second": b, "first_wins": wins, "p": p})
    for test, p in zip(tests, holm([test["p"] for test in tests]), strict=True):
        better = test["first" if test["first_wins"] > 0.5 else "second"]
        test |= {"corrected_p": p, "better": better if p < _LEVEL else None}
    return tests
