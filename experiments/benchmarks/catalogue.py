"""The benchmarks by name, and running them."""

import shlex
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from boconfl import InputError
from boconfl.experiments.benchmarks.harness.bench import Bench, Findings
from boconfl.experiments.benchmarks.harness.sheet import Sheet
from boconfl.instances.support.errors import InputWarning

#: The benchmarks of each module of this folder.
_MODULES = {
    "small": "awkward small",
    "large": "large classic",
    "optima": "optima vienna pace dimacs holmberg",
    "cities": "sooner tiled second_phase",
    "rules": "tiny_rules capacity_town",
    "towns": "city million workers",
    "gaps": "gaps santa_cruz town_gaps guide",
    "exact": "exact_small exact_speed exact_medium exact_reach exact_whole exact_rules exact_capacities",
    "staging": "stages_small stages_towns stages_city",
    "reading": "reading",
    "showing": "showing",
    "startup": "startup",
}
BENCHMARKS: dict[str, Callable[[Bench], Findings]] = {
    name.replace("_", "-"): getattr(import_module(f"boconfl.experiments.benchmarks.{module}"), name)
    for module, names in _MODULES.items()
    for name in names.split()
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
