"""Compiling ahead, and the clock meanwhile."""

import json
import subprocess
import sys

from click.testing import CliRunner

from boconfl.cli import main
from boconfl.runtime import deadline

# Prints each kernel of the solvers with the number of its signatures, after each of the given steps.
COUNTS = """
import gc, json, pkgutil, sys
import boconfl
from boconfl.cli import compile
from boconfl.instances.support.compiled import _Kernel

for module in pkgutil.walk_packages(boconfl.__path__, "boconfl."):
    if "__main__" not in module.name and ".experiments" not in module.name:
        __import__(module.name)
for layer in ("instances", "heuristics", "models"):
    for module in pkgutil.walk_packages(__import__(f"boconfl.{layer}", fromlist="*").__path__, f"boconfl.{layer}."):
        __import__(module.name)
for step in sys.argv[1:]:
    exec(step)
    kernels = [each for each in gc.get_objects() if type(each) is _Kernel]
    print(json.dumps({f"{each.py_func.__module__}.{each.__name__}": len(each.overloads) for each in kernels}))
"""


def counts(*steps):
    done = subprocess.run([sys.executable, "-c", COUNTS, *steps], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_the_parts_reach_every_kernel_with_the_types_of_a_real_run():
    helper, everything, town = counts(
        "compile._bound(); compile._checker()",
        "[part() for part in compile._PARTS.values()]",
        "for homes in (150, 2500): boconfl.solve(boconfl.generators.town(homes, facilities=homes // 4), time_limit=2)",
    )
    assert not any(count for name, count in helper.items() if ".backbones." in name)
    assert [name for name, count in everything.items() if not count] == []
    assert town == everything


def test_compiling_ahead_needs_a_place_for_the_code(tmp_path):
    (tmp_path / "file").touch()
    answer = CliRunner().invoke(main, ["compile"], env={"NUMBA_CACHE_DIR": str(tmp_path / "file")})
    assert answer.exit_code == 2 and "cannot be written" in answer.stderr


def test_a_paused_clock_does_not_run_out(monkeypatch):
    now = [1.0]
    monkeypatch.setattr(deadline.time, "perf_counter", lambda: now[0])
    clock = deadline.Deadline(5)
    now[0] += 2
    clock.pause()
    now[0] += 60
    assert (clock(), clock.elapsed) == (False, 2)
    clock.resume()
    now[0] += 3
    assert (clock(), clock.elapsed) == (True, 5)
