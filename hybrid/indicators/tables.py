"""What a comparison found, and its printed tables."""

import math
from dataclasses import dataclass
from typing import Any

from boconfl.instances.support.arrays import Floats
from boconfl.text import aligned, amount, counted

#: Each indicator's heading and layout.
_SHOWN = {
    "points": ("points", ",.10g"),
    "hypervolume": ("hypervolume", ".9g"),
    "epsilon": ("epsilon", ".6f"),
    "additive_epsilon": ("additive epsilon", ".6g"),
    "igd_plus": ("IGD+", ".6g"),
    "coverage": ("coverage", ".1%"),
    "share_found": ("found", ".1%"),
}


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` found. Printing it gives the tables."""

    #: The front that the unary indicators are measured against.
    reference: Floats
    #: The corner of every hypervolume.
    reference_point: tuple[float, float]
    #: For each name, a dictionary of indicators for each of its runs.
    runs: dict[str, list[dict[str, float]]]
    #: For each name and indicator, the `min`, `q1`, `median`, `q3` and `max` over its runs.
    spread: dict[str, dict[str, dict[str, float]]]
    #: `epsilon[a][b]` is the factor by which `a` falls short of `b`, each with its runs pooled.
    epsilon: dict[str, dict[str, float]]
    additive_epsilon: dict[str, dict[str, float]]
    #: A rank test for each pair of sets and each of hypervolume, epsilon and IGD+.
    tests: list[dict[str, Any]]

    def __repr__(self) -> str:
        return "\n".join(_lines(self))


def _lines(found: Comparison) -> list[str]:
    several = any(len(runs) > 1 for runs in found.runs.values())
    corner = "; ".join(map(amount, found.reference_point))
    lines = [
        f"Against a reference front of {counted(len(found.reference), 'point')}, "
        f"with hypervolumes up to the reference point ({corner}){'; medians' if several else ''}:",
        *_medians(found),
    ]
    if several:
        lines += ["", "Spread over the runs:", *_spread(found)]
    if len(found.runs) > 1:
        pooling = ", with their runs pooled" if several else ""
        lines += ["", f"Epsilon, the factor by which the row falls short of the column{pooling}:"]
        lines += _square(found.epsilon, "epsilon")
        lines += ["", "Additive epsilon:", *_square(found.additive_epsilon, "additive_epsilon")]
    if found.tests:
        lines += ["", "Two-sided Mann-Whitney rank tests, with Holm's correction over all of them:"]
        lines += _tests(found.tests)
    return lines


def _cell(indicator: str, value: float) -> str:
    return "n/a" if math.isnan(value) else format(value, _SHOWN[indicator][1])


def _medians(found: Comparison) -> list[str]:
    rows = [
        [name, str(len(found.runs[name])), *(_cell(key, values[key]["median"]) for key in _SHOWN)]
        for name, values in found.spread.items()
    ]
    return aligned([["front", "runs", *(heading for heading, _ in _SHOWN.values())], *rows])


def _spread(found: Comparison) -> list[str]:
    rows = [
        [_SHOWN[key][0], name, *(_cell(key, value) for value in values[key].values())]
        for key in ("hypervolume", "epsilon", "igd_plus")
        for name, values in found.spread.items()
    ]
    return aligned([["indicator", "front", "min", "quartile 1", "median", "quartile 3", "max"], *rows], 2)


def _square(table: dict[str, dict[str, float]], indicator: str) -> list[str]:
    rows = [
        [f"[{number}] {name}", *(_cell(indicator, value) for value in row.values())]
        for number, (name, row) in enumerate(table.items(), 1)
    ]
    return aligned([["", *(f"[{number + 1}]" for number in range(len(rows)))], *rows])


def _tests(tests: list[dict[str, Any]]) -> list[str]:
    rows = [
        [
            *(_SHOWN[test["indicator"]][0], test["first"], test["second"], test["better"] or "-"),
            *(f"{test['first_wins']:.0%}", f"{test['p']:.3g}", f"{test['corrected_p']:.3g}"),
        ]
        for test in tests
    ]
    return aligned([["indicator", "first", "second", "better at 5%", "first wins", "p", "corrected p"], *rows], 4)
