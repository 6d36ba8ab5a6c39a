"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import caching, types

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_IMPORT = re.compile(r"^from (boconfl[\w.]*) import (.*)", re.MULTILINE)

#: In a kernel, widens an index or a constant, so that the function which gets it is compiled for one type only.
long = cast(Callable[[Any], int], np.int64)


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk.

    A kernel releases the GIL and cannot allocate or return arrays: its caller brings them. That spares the
    reference counting on every array of a named tuple, which would dominate both small calls and compile time.
    """
    compiled = _compiled(function, nogil=True)
    compiled._cache = _Cache(function)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """A kernel that only other kernels call. It has no entry from Python, which halves its compile time."""
    return cast(_Function, _compiled(function, no_cpython_wrapper=True))


def inline(function: _Function) -> _Function:
    """An inner kernel so small that passing its named tuples would cost more than running it."""
    return cast(_Function, _compiled(function, no_cpython_wrapper=True, forceinline=True))


def _compiled(function: Callable[..., Any], **flags: bool) -> Any:
    """Compiled once, whoever calls it: Numba would do so again for each constant argument."""
    compiled = numba.njit(**{"forceinline": False, **flags}, **_OPTIONS)(function)
    typed = compiled.get_call_template
    compiled.get_call_template = lambda given, named: typed(tuple(map(types.unliteral, given)), named)
    return compiled


class _Place(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """A folder named after the source that a kernel is made from, wherever that source is installed."""

    def __init__(self, function: Callable[..., Any], path: str) -> None:
        self._module, self._py_file, self._lineno = function.__module__, path, function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], path: str) -> "_Place":
        return cls(function, path)

    def get_cache_path(self) -> str:
        base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("boconfl")
        return os.path.join(base, _digest(self._module))

    def get_source_stamp(self) -> str:
        return _digest(self._module)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = type("Impl", (caching.CompileResultCacheImpl,), {"_locator_classes": [_Place]})

    def save_overload(self, signature: Any, data: Any) -> None:
        try:
            super().save_overload(signature, data)
        except OSError:
            return  # No folder is writable, so every process compiles for itself.


@cache
def _digest(module: str) -> str:
    """Of a module's source, and that of the modules with kernels that it imports.

    Numba notices a change to a kernel's own file, but not to the files of the kernels that it calls.
    """
    text = Path(sys.modules[module].__file__ or "").read_text("utf-8")
    digest = hashlib.sha256(text.encode())
    for package, names in _IMPORT.findall(text):
        for name in (package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))):
            if name == __name__ or {"kernel", "inner", "inline"} & set(dir(sys.modules.get(name))):
                digest.update(_digest(name).encode())
    return digest.hexdigest()[:16]
