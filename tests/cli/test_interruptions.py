"""Ctrl-C, a full disk and the progress bar, in real processes."""

import errno
import os
import signal
import subprocess
import sys

import pytest
from oracle import CASES, known_front
from plans import random_result

import boconfl

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")
TINY = CASES / "awkward" / "junction-pays.json"
SOLVE = ["solve", str(TINY), "--out", "out"]
CTRL_C_AT = """
import signal
from importlib import import_module

module = import_module("{module}")
original = module.{function}

def pressed(*arguments, **options):
    signal.raise_signal(signal.SIGINT)
    return original(*arguments, **options)

signal.signal(signal.SIGINT, signal.default_int_handler)
module.{function} = pressed
"""


def run_after(prelude, folder, **environment):
    command = [sys.executable, "-c", f"{prelude}\nfrom boconfl.cli import main\nmain()", *SOLVE]
    return subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)


def test_ctrl_c_while_reading_leaves_nothing(tmp_path):
    run = run_after(CTRL_C_AT.format(module="boconfl.instances.formats.reading", function="read"), tmp_path)
    assert (run.returncode, run.stderr, list(tmp_path.iterdir())) == (130, "interrupted\n", [])


def test_ctrl_c_while_compiling_ends_cleanly_and_keeps_the_earlier_result(tmp_path):
    random_result().save(tmp_path / "out", report=False)
    prelude = CTRL_C_AT.format(module="numba.core.compiler", function="compile_extra")
    run = run_after(prelude, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "empty"))
    assert run.returncode == 130 and "compiling" in run.stderr and "Traceback" not in run.stderr
    assert boconfl.load(tmp_path / "out").points.tolist() == random_result().points.tolist()


def test_ctrl_c_while_saving_waits_for_the_save(tmp_path):
    run = run_after(CTRL_C_AT.format(module="boconfl.storage.folder", function="write_table"), tmp_path)
    assert run.returncode == 130
    assert boconfl.load(tmp_path / "out").points.tolist() == known_front(TINY)


def test_a_disk_that_fills_gets_one_line_and_keeps_the_earlier_result(tmp_path):
    boconfl.solve(boconfl.read(TINY))  # The kernels must be on disk before there is no room for them.
    random_result().save(tmp_path / "out")
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    run = run_after("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))", tmp_path)
    assert (run.returncode, run.stderr) == (
        2,
        f"error: out: cannot save the result: {os.strerror(errno.EFBIG)}\n",
    )
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_terminal_shows_progress_and_ctrl_c_saves_the_front_so_far(tmp_path):
    import termios

    boconfl.write(boconfl.generators.town(5000, seed=1), tmp_path / "town.json")
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        [sys.executable, "-m", "boconfl", "solve", "town.json", "--out", "out", "--time-limit", "100"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"points" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        summary = process.communicate()[0]
    os.close(screen)
    assert b"of 100 s" in shown
    assert process.returncode == 130 and b"(interrupted)" in summary
    result = boconfl.load(tmp_path / "out")
    assert (result.status, result.points[0, 0], result.complete) == ("interrupted", 0, False)
    assert len(result.solution(-1).assignment) == result.instance.servable.sum()
