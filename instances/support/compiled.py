"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

#: In a kernel, widens an index or a constant, so that the function which gets it is compiled for one type only.
long = cast(Callable[[Any], int], np.int64)


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk.

    A kernel releases the GIL and cannot allocate or return arrays: its caller brings them. That spares the
    reference counting on every array of a named tuple, which would dominate both small calls and compile time.
    """
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(Path(function.__code__.co_filename).parent)
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # No folder is writable, so every process compiles for itself.
    finally:
        numba.config.CACHE_DIR = before
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """A kernel that only other kernels call. It has no entry from Python, which halves its compile time."""
    return cast(_Function, numba.extending.register_jitable(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: _Function) -> _Function:
    """An inner kernel so small that passing its named tuples would cost more than running it."""
    compile_ = numba.extending.register_jitable(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(_Function, compile_(function))


@cache
def _cache_folder(source: Path) -> str:
    """A folder named after the kernels in `source` and above it.

    Numba notices a change to a kernel's own file, but not to the files of the kernels that it calls.
    """
    digest = hashlib.sha256(Path(__file__).read_bytes())
    while (source / "__init__.py").exists():
        for path in sorted(source.glob("*.py")):
            text = path.read_bytes()
            if b"support.compiled import" in text:
                digest.update(text)
        source = source.parent
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("boconfl")
    return os.path.join(base, digest.hexdigest()[:16])
