"""The benchmarks by name, and running them."""

import shlex
import warnings
from collections.abc import Callable
from pathlib import Path

from boconfl import InputError
from boconfl.experiments.benchmarks import exact, gaps, large, optima, reading, small, startup, towns
from boconfl.experiments.benchmarks.bench import Bench, Findings
from boconfl.experiments.benchmarks.sheet import Sheet
from boconfl.instances.support.errors import InputWarning

BENCHMARKS: dict[str, Callable[[Bench], Findings]] = {
    benchmark.__name__.replace("_", "-"): benchmark
    for benchmark in (
        *(small.awkward, small.small, large.large, large.classic, optima.optima, startup.startup),
        *(exact.exact_small, exact.exact_speed, exact.exact_medium, exact.exact_reach),
        *(gaps.gaps, gaps.santa_cruz, towns.city, towns.million, towns.workers, reading.reading),
    )
}


def run_benchmark(name: str, bench: Bench, folder: Path | None) -> bool:
    """Whether the benchmark ran to its end. A missed target is a finding, not a failure."""
    benchmark = BENCHMARKS[name]
    sheet = Sheet(name, benchmark.__doc__ or "", shlex.join(["boconfl-study", "bench", name, *bench.flags()]), folder)
    sheet.open()
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            for finding in benchmark(bench):
                sheet.add(finding)
    except Exception as error:
        if isinstance(error, InputError) and not sheet.rows:
            raise
        sheet.close(f"Failed: {type(error).__name__}: {error}")
        return False
    sheet.close()
    return True
