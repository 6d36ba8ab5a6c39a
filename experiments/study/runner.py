"""Doing the runs that a study's folder lacks."""

import json
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from boconfl import InputError
from boconfl.experiments import machine
from boconfl.experiments.data import known_front
from boconfl.experiments.study.definition import Study
from boconfl.experiments.study.folder import FAILED, Folder
from boconfl.experiments.study.methods import Configuration, RunResult, packed, perform
from boconfl.experiments.study.sources import Source
from boconfl.experiments.study.workers import Workers

Record = dict[str, Any]


class StudyRun(NamedTuple):
    source: Source
    configuration: Configuration
    seed: int
    #: Everything that decides the outcome but the seed.
    recipe: dict[str, Any]


def prepare(study: Study, folder: Folder) -> list[StudyRun]:
    """Write the plan, and list the runs that are missing or have failed."""
    folder.require_ours()
    missing = [run for run in _runs(study) if not _is_done(run, folder)]
    folder.save_plan(
        {
            "title": study.title,
            "instances": [{"name": s.name, "family": s.family, "optimum": s.optimum} for s in study.sources],
            "configurations": [{"name": c.name, "seeds": c.seeds} for c in study.configurations],
            "published": study.published,
            "machine": machine.describe(),
        }
    )
    return missing


def carry_out(runs: list[StudyRun], folder: Folder, workers: Workers) -> Iterator[Record]:
    """Save and yield each run's record as it ends. Runs that take all the workers come last, one by one."""
    under_way: dict[Future[RunResult], StudyRun] = {}

    def collect(room: int) -> Iterator[Record]:
        while len(under_way) > room:
            for future in wait(under_way, timeout=1, return_when=FIRST_COMPLETED).done:
                yield _save(under_way.pop(future), future.result, folder)

    for run, parcel in _with_instances(sorted(runs, key=lambda run: run.configuration.spread), folder):
        if isinstance(parcel, Exception):
            yield _save(run, partial(_raise, parcel), folder)
        elif run.configuration.spread:
            yield from collect(0)
            yield _save(run, partial(perform, parcel, run.configuration, run.seed, **workers.sharing()), folder)
        else:
            under_way[workers.executor.submit(perform, parcel, run.configuration, run.seed)] = run
            yield from collect(workers.count())  # one more than fits is queued, so no worker waits for us
    yield from collect(0)


def _runs(study: Study) -> Iterator[StudyRun]:
    for source in study.sources:
        instance = source.recipe()
        for each in study.configurations:
            recipe = {
                "instance": instance,
                "method": each.method,
                "options": each.options,
                "time_limit": each.time_limit,
            }
            yield from (StudyRun(source, each, seed, recipe) for seed in each.seeds)


def _is_done(run: StudyRun, folder: Folder) -> bool:
    record = folder.record(run.source.name, run.configuration.name, run.seed)
    if record is None or record["status"] == FAILED:
        return False
    for key, value in json.loads(json.dumps(run.recipe)).items():
        if (before := record["recipe"].get(key)) != value:
            raise InputError(
                f"{folder.path} holds a run of {run.configuration.name} on {run.source.name} "
                f"with {key} {before}, not {value}: choose another --out"
            )
    return True


def _with_instances(runs: Iterable[StudyRun], folder: Folder) -> Iterator[tuple[StudyRun, bytes | Exception]]:
    """Each run with its instance, which is built once for neighbouring runs, or with why there is none."""
    for source, group in groupby(runs, key=lambda run: run.source):
        parcel: bytes | Exception
        try:
            parcel = packed(source.build())
            if source.file and (known := known_front(source.file)) is not None:
                folder.save_known_front(source.name, known)
        except Exception as error:
            parcel = error
        yield from ((run, parcel) for run in group)


def _save(run: StudyRun, outcome: Callable[[], RunResult], folder: Folder) -> Record:
    try:
        points, facts = outcome()
    except Exception as error:
        cause = " ".join(str(error).split())
        points, facts = None, {"status": FAILED, "error": f"{type(error).__name__}: {cause}"}
    names = {"instance": run.source.name, "configuration": run.configuration.name, "seed": run.seed}
    record = {**names, "recipe": run.recipe, **facts}
    folder.save_run(record, points)
    return record


def _raise(error: Exception) -> RunResult:
    raise error
