"""The three kinds of compiled function."""

import gc
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from numba.core import compiler_lock, config, event, registry, types

from boconfl.instances.support.errors import InputError
from boconfl.instances.support.jit.cache import KernelCache
from boconfl.instances.support.jit.pipeline import Pipeline
from boconfl.instances.support.jit.tuples import by_reference

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nopython": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

#: The Numba event that lasts while a kernel is compiled, or awaited from another process.
COMPILING = "boconfl:compiling"
#: In a kernel, widens an index or a constant, so that the function which gets it is compiled for one type only.
long = cast(Callable[[Any], int], np.int64)


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk.

    A kernel releases the GIL and cannot allocate or return arrays: its caller brings them. That spares the
    reference counting on every array of a named tuple, which would dominate both small calls and compile time.
    """
    return _compiled(_Kernel, function, nogil=True, forceinline=False, no_cpython_wrapper=False)


def inner(function: _Function) -> _Function:
    """A kernel for other kernels to call. It has no machine code of its own, which makes it quick to compile."""
    return _compiled(_Inner, function, forceinline=False, no_cpython_wrapper=True)


def inline(function: _Function) -> _Function:
    """An inner kernel so small that calling it would cost more than running it."""
    return _compiled(_Inner, function, forceinline=True, no_cpython_wrapper=True)


def _compiled(kind: Any, function: _Function, **flags: bool) -> _Function:
    @wraps(function)
    def refuse(*arguments: Any) -> NoReturn:
        raise InputError("boconfl cannot run without its compiler: unset NUMBA_DISABLE_JIT")

    if config.DISABLE_JIT:
        return cast(_Function, refuse)
    return cast(_Function, kind(function, locals={}, targetoptions=_OPTIONS | flags, pipeline_class=Pipeline))


class _Compiled(registry.CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, given: Any, named: Any) -> Any:
        """Compiled once, whoever calls it: Numba would do so again for each constant argument."""
        return super().get_call_template(tuple(map(types.unliteral, given)), named)


class _Inner(_Compiled):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """From Python, as tests do, it is compiled again as a kernel."""
        return self._as_kernel(*arguments, **named)

    @cached_property
    def _as_kernel(self) -> Any:
        return kernel(self.py_func)


class _Kernel(_Compiled):
    def __init__(self, function: Any, **settings: Any) -> None:
        super().__init__(function, **settings)
        self._cache = KernelCache(self)

    def typeof_pyval(self, value: Any) -> Any:
        kind = by_reference(super().typeof_pyval(value))
        self._types_active_call.add(kind)
        return kind

    def compile(self, signature: Any) -> Any:
        with compiler_lock.global_compiler_lock:
            # The compiler makes millions of objects that live on, which the collector would visit again and again.
            collecting = gc.isenabled()
            gc.disable()
            try:
                if signature in self.overloads or self._cache.holds(signature):
                    return super().compile(signature)
                with event.trigger_event(COMPILING), self._cache.claim(signature):
                    return super().compile(signature)
            finally:
                if collecting:
                    gc.enable()
