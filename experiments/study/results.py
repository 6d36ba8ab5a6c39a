"""A row for each run, with its indicators."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import boconfl
from boconfl.experiments.quality import hypervolumes
from boconfl.experiments.study.folder import FAILED, Folder
from boconfl.experiments.tables import ResultTable, write_text
from boconfl.indicators import pooled, share_found, worst_point
from boconfl.instances.support.arrays import Floats

_FIRST = ("instance", "family", "configuration", "method")
_LAST = (
    *("time_limit", "seed", "status", "seconds", "points", "hypervolume", "relative_hypervolume", "epsilon"),
    *("additive_epsilon", "share_found", "reference", "reference_points", "worst_cost", "worst_lost_revenue"),
    *("gap", "least_sum", "published_optimum", "error"),
)


class Results(NamedTuple):
    rows: list[dict[str, Any]]
    #: The machines that did the runs, each once.
    machines: list[dict[str, Any]]


def write_results(folder: Folder) -> Results:
    """Write `results.csv` from the runs saved so far."""
    plan = folder.plan()
    rows, machines = [], []
    for instance in plan["instances"]:
        records = list(_records(folder, instance["name"], plan))
        done = [record for record in records if record["status"] != FAILED]
        indicators = _indicators(folder, instance["name"], done)
        for record in records:
            measured = {} if record["status"] == FAILED else next(indicators)
            rows.append(_row(instance, record) | measured)
        for record in done:
            if record["machine"] not in machines:
                machines.append(record["machine"])
    settings = dict.fromkeys(key for row in rows for key in row if key not in (*_FIRST, *_LAST))
    rows = [{column: row.get(column) for column in (*_FIRST, *settings, *_LAST)} for row in rows]
    write_text(folder.path / "results.csv", ResultTable(plan["title"], rows).csv())
    return Results(rows, machines)


def _records(folder: Folder, instance: str, plan: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for configuration in plan["configurations"]:
        for seed in configuration["seeds"]:
            if record := folder.record(instance, configuration["name"], seed):
                yield record


def _row(instance: Mapping[str, Any], record: Mapping[str, Any]) -> dict[str, Any]:
    recipe = record["recipe"]
    settings = {**record.get("settings", {}), **recipe["options"]}
    return {
        **{name: value for name, value in settings.items() if isinstance(value, str | int | float)},
        **{key: record.get(key) for key in ("instance", "configuration", "seed", "status", "seconds", "gap")},
        "family": instance["family"],
        "method": recipe["method"],
        "time_limit": recipe["time_limit"],
        "published_optimum": instance["optimum"],
        "error": record.get("error"),
    }


def _indicators(folder: Folder, instance: str, records: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Hypervolume is relative to the best run; the others are against all fronts pooled, a known one too."""
    fronts = [folder.front(instance, record["configuration"], record["seed"]) for record in records]
    known = folder.known_front(instance)
    reference = pooled(fronts if known is None else [*fronts, known])
    volumes, (cost, lost) = hypervolumes(fronts), worst_point(fronts)
    for front, volume in zip(fronts, volumes, strict=True):
        yield {
            "hypervolume": volume,
            "relative_hypervolume": volume / max(volumes) if max(volumes) else 1.0,
            "reference": "exact" if any(record["complete"] for record in records) else "best known",
            "worst_cost": cost,
            "worst_lost_revenue": lost,
            **_against(front, reference),
        }


def _against(front: Floats, reference: Floats) -> dict[str, Any]:
    return {
        "points": len(front),
        "epsilon": float(boconfl.epsilon(front, reference)),
        "additive_epsilon": float(boconfl.epsilon(front, reference, kind="additive")),
        "share_found": share_found(front, reference),
        "reference_points": len(reference),
        "least_sum": float(front.sum(axis=1).min()),
    }
