"""What the report and the notebook view say about a run, as plain text."""

from collections.abc import Mapping
from typing import Any

from boconfl.results.result import Result
from boconfl.results.summary import focus
from boconfl.results.table import proved_points
from boconfl.text import amount, counted

_NAMES = {"lp_guide": "LP guide", "phase2": "Phase 2", "time_limit": "Time limit, seconds"}


def headline(result: Result) -> str:
    """The size of the problem and of its answer."""
    instance = result.instance
    homes, sites = (
        counted(len(instance.customers), "home"),
        counted(len(instance.facility_nodes), "cabinet site"),
    )
    return f"{homes} · {sites} · {counted(len(result), 'plan')} on the front"


def badges(result: Result) -> list[str]:
    """How far to trust the front, and how it was found."""
    stop = [] if result.status == "finished" else [f"Stopped: {result.status}"]
    return [_proof(result), f"{result.method}, {_duration(result.seconds)}", *stop]


def notes(result: Result, shown: int) -> str:
    """Where the search spent its time, and what the page leaves out."""
    said = [*filter(None, [focus(result)])]
    if shown < len(result):
        said.append(
            f"This page shows a subset: {shown:,} of the {len(result):,} plans, evenly spread. "
            "The command boconfl show chooses among all of them."
        )
    if result.resolution > 0:
        said.append(
            f"The front was thinned to about one plan for each {amount(result.resolution)} of revenue; "
            "boconfl show fills a budget between them."
        )
    return " ".join(said)


def run(result: Result) -> dict[str, str]:
    """The method, the time taken and what is proved."""
    return {
        "Method": result.method,
        "Time taken": _duration(result.seconds),
        "Status": result.status,
        "Plans on the front": f"{len(result):,}",
        "Plans proved best": f"{proved_points(result).sum():,}",
        "Share of the hypervolume that may be missing": f"{100 * result.gap:.3g}%",
    }


def named(values: Mapping[str, Any]) -> dict[str, str]:
    """Settings or assumptions, to be read."""
    return {
        _NAMES.get(name) or name[:1].upper() + name[1:].replace("_", " "): _shown(value)
        for name, value in values.items()
    }


def _shown(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    if isinstance(value, list | tuple):
        return " to ".join("any" if end is None else _shown(end) for end in value)
    return amount(value) if isinstance(value, float) else str(value)


def _proof(result: Result) -> str:
    if result.complete:
        return "Complete: the proved exact front"
    if result.gap == 1 or (result.gap and not result.least_cost(result.points[-1, 1])):
        return "No bound proved"
    return f"Proved gap {100 * result.gap:.3g}%"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.{2 if seconds < 1 else 1}f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes:,} min {rest} s"
