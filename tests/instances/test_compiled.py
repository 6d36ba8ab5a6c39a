"""Kernels compute what their Python does, and the cache never gives wrong code."""

import importlib.util
import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import oracle
import pytest

from boconfl.instances.support.compiled import inline, inner, kernel
from boconfl.instances.support.jit.tuples import TupleReference

CALLEE = "from boconfl.instances.support.compiled import inner\nSTEP = {}\n@inner\ndef add(x):\n    return x + STEP\n"
CALLER = "from boconfl.instances.support.compiled import kernel\n@kernel\ndef run(x):\n    return callee.add(x)\n"


class Pair(NamedTuple):
    left: np.ndarray
    right: np.ndarray


class Nest(NamedTuple):
    flag: bool
    pair: Pair
    table: np.ndarray
    strided: np.ndarray
    marks: np.ndarray
    record: np.void
    narrow: np.int32
    scale: float
    absent: None = None
    limits: tuple = (4, 7)


@inline
def ends(pair):
    left, right = pair
    return left[0] + right[-1] + pair[-1][1] + len(left)


@inner
def scribble(nest, at):
    nest.table[at, -1] += nest.table[1, at] * nest.scale + nest.table.size
    nest.table[0][1] = nest.strided[at] + nest.strided[1:][0]
    nest.marks[at] = nest.flag and not nest.marks[at - 3]
    nest.pair.left[at] = nest.narrow * 2.75
    nest.record["count"] += nest.limits[at] + (nest.absent is None)


@kernel
def middle(pair):
    return ends(pair)


@kernel
def everything(nest):
    for at in range(2):
        scribble(nest, at)
    return middle(nest.pair) + ends(Pair(nest.pair.right, nest.pair.left))


def nest():
    pair = Pair(np.arange(3, dtype=np.int32), np.arange(5, 9, dtype=np.int32))
    record = np.zeros(1, [("other", np.float64), ("count", np.int64)])[0]
    table, marks = np.arange(6.0).reshape(2, 3), np.array([False, True, False])
    return Nest(True, pair, table, np.arange(9)[::3], marks, record, np.int32(-3), 0.5)


def test_a_kernel_does_what_its_python_does(monkeypatch):
    compiled, plain = nest(), nest()
    value = everything(compiled)
    for function in (ends, scribble, middle):
        monkeypatch.setitem(globals(), function.__name__, function.py_func)
    assert value == everything.py_func(plain)
    assert repr(compiled) == repr(plain) != repr(nest())


def test_a_named_tuple_goes_by_reference():
    assert isinstance(everything.typeof_pyval(nest()), TupleReference)


def test_an_inner_kernel_can_be_called_from_python():
    assert ends(nest().pair) == middle(nest().pair) == 17


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports a kernel anew, and gives its value at 1 and whether it came from the cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def module(name, text, **names):
        made = importlib.util.module_from_spec(importlib.util.spec_from_loader(name, None))
        monkeypatch.setitem(sys.modules, name, made)
        vars(made).update(names)
        exec(text, vars(made))
        return made

    def run(step):
        function = module("caller", CALLER, callee=module("callee", CALLEE.format(step))).run
        return function(1), bool(function.stats.cache_hits)

    return run


def test_a_changed_constant_of_a_callee_is_noticed(run):
    assert [run(1), run(1), run(2), run(1)] == [(2, False), (2, True), (3, False), (2, True)]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:999] + b"?" * 9 + data[1008:]])
def test_a_damaged_cache_is_rebuilt(run, tmp_path, damage):
    run(1)
    (file,) = (tmp_path / "cache").rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(1), run(1)] == [(2, False), (2, True)]


def test_a_cache_that_cannot_be_written_gives_nothing_stale(run, tmp_path):
    (tmp_path / "cache").write_text("a file, where a folder is wanted")
    assert [run(1), run(2)] == [(2, False), (3, False)]


def test_without_the_compiler_a_run_is_refused_in_one_line(tmp_path):
    command = [sys.executable, "-m", "boconfl", "solve", oracle.SMALL[0], "--out", tmp_path / "out"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), "NUMBA_DISABLE_JIT" in done.stderr) == (2, 1, True)
