"""How long a user waits for the command."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from statistics import median

from boconfl.experiments.benchmarks.harness.bench import Bench, Findings, Verdict, at_most
from boconfl.instances import generators
from boconfl.instances.formats.writing import write

_REPEATS = 5


def startup(bench: Bench) -> Findings:
    """`boconfl --help`, a small solve with its report, the first solve in half the release's time, and `compile`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(generators.random(30, 10, 30, kind="street", seed=bench.seed), folder / "small.json")
        solve = ["-m", "boconfl", "solve", str(folder / "small.json"), "--out", str(folder / "out")]
        if bench.wants("help"):
            yield from _repeated("boconfl --help", ["-m", "boconfl", "--help"], 0.5, "pass")
        if bench.wants("solve"):
            _run(solve)
            yield from _repeated("a small solve", solve, 3, "import numba, scipy.sparse")
        if bench.wants("first"):
            yield from _first_run(bench, solve, folder)
        if bench.wants("compile"):
            seconds = _run(["-m", "boconfl", "compile"], {"NUMBA_CACHE_DIR": str(folder / "all")})[0]
            yield {"command": "boconfl compile", "median seconds": seconds, "longest": seconds}


def _first_run(bench: Bench, solve: list[str], folder: Path) -> Findings:
    seconds, said = _run(solve, {"NUMBA_CACHE_DIR": str(folder / "ours")})
    yield {"command": "the first solve", "median seconds": seconds, "longest": seconds}
    told = "compil" in said.lower()
    yield Verdict("the compile is", "announced" if told else "not announced", "announced", told)
    if bench.release:
        apart = ["-I", *solve[:-1], str(folder / "their-out")]
        theirs = _run(apart, {"NUMBA_CACHE_DIR": str(folder / "theirs")}, bench.release.python)[0]
        yield at_most("the first solve, with an empty cache", seconds, theirs / 2, "{:.1f} s", f"{theirs:.1f} s")


def _repeated(name: str, arguments: list[str], target: float, floor: str) -> Findings:
    times = [_run(arguments)[0] for _ in range(_REPEATS)]
    yield {"command": name, "median seconds": median(times), "longest": max(times)}
    baseline = median(_run(["-c", floor])[0] for _ in range(_REPEATS))
    yield at_most(name, median(times), target, "{:.2f} s", f'python -c "{floor}": {baseline:.2f} s')


def _run(
    arguments: list[str], environment: Mapping[str, str] | None = None, python: Path | None = None
) -> tuple[float, str]:
    """The seconds that a new Python takes, and what it wrote to standard error."""
    started = time.perf_counter()
    done = subprocess.run(
        [python or sys.executable, *arguments],
        env={**os.environ, **(environment or {})},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(arguments)} failed: {done.stderr.strip()[-300:]}")
    return time.perf_counter() - started, done.stderr
