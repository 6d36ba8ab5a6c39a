"""Machine code on disk: one checked file for each kernel and signature, named after all that it was made from.

There is no index, so writers cannot disturb each other, and a stale file is never looked for.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, config, serialize

#: The longest wait for another process that is compiling the same kernel.
_PATIENCE_SECONDS = 120


def folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("boconfl"), "kernels")


def writable() -> bool:
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder()):
            return True
    return False


class KernelCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def holds(self, signature: Any) -> bool:
        return self._read(signature) is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (content := self._read(signature)) is None:
            return None
        context.refresh()
        try:
            parts = pickle.loads(content)
        except (AttributeError, ImportError):  # A named tuple's class has moved.
            return None
        return compiler.CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        path, content = self._path(signature), serialize.dumps(result._reduce())
        draft = path.with_suffix(f".{os.urandom(8).hex()}")
        with suppress(OSError):  # Then each process compiles for itself.
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    @contextmanager
    def claim(self, signature: Any) -> Iterator[None]:
        """Wait while another process compiles this. That only saves time, so it is skipped where locks fail."""
        path, lock = self._path(signature).with_suffix(".lock"), None
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                lock = path.open("wb")
                for _ in range(20 * _PATIENCE_SECONDS):
                    with suppress(BlockingIOError):
                        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.05)
        try:
            yield
        finally:
            if lock:
                with suppress(OSError):
                    path.unlink()
                lock.close()

    def _read(self, signature: Any) -> bytes | None:
        """None if the file is missing or damaged."""
        try:
            content = self._path(signature).read_bytes()
        except OSError:
            return None
        return content[32:] if hashlib.sha256(content[32:]).digest() == content[:32] else None

    def _path(self, signature: Any) -> Path:
        machine = self._dispatcher.targetctx.codegen().magic_tuple()
        key = _hash(_digest(self._dispatcher), [kind.name for kind in signature], machine, _compiler())
        return folder() / f"{self._dispatcher.__name__}-{key}.kernel"


def _hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@cache
def _compiler() -> str:
    """Of all but the kernel that decides its machine code."""
    ours = [Path(__file__).with_name(name).read_bytes() for name in ("pipeline.py", "tuples.py")]
    settings = [config.BOUNDSCHECK, config.DEBUGINFO_DEFAULT, int(config.OPT), config.LOOP_VECTORIZE]
    return _hash(ours, settings, sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__)


@cache
def _digest(dispatcher: Any) -> str:
    """Of a kernel's code, and of the kernels and constants that it names, in whatever file they are."""
    return _hash(*_parts(dispatcher, (), set()))


def _parts(value: Any, names: tuple[str, ...], seen: set[int]) -> Iterator[Any]:
    """What a value means to the compiler. `names` are those that the code in question uses."""
    if hasattr(type(value), "typeof_pyval"):
        yield sorted(value.targetoptions.items())
        yield from _parts(value.py_func, names, seen)
    elif isinstance(value, numba.core.extending._Intrinsic):
        yield from _parts(value._defn, names, seen)
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if id(value) not in seen and not value.__module__.startswith(("numba", "numpy")):
            seen.add(id(value))
            used = tuple(_names(value.__code__))
            outer = [value.__globals__[name] for name in used if name in value.__globals__]
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            yield from _parts((value.__code__, value.__defaults__, *outer, *cells), used, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_argcount
        yield from _parts(value.co_consts, names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}:
            members = [vars(value)[name] for name in names if name in vars(value)]
            yield from _parts(tuple(each for each in members if not isinstance(each, ModuleType)), names, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for each in value:
            yield from _parts(each, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, type):
        yield value.__qualname__, getattr(value, "_fields", None), getattr(value, "__members__", None)
    else:
        yield repr(value)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
