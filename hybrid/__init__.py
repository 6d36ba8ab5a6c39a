"""Pareto fronts of the bi-objective connected facility location problem.

Each name is imported on first use, so that `import boconfl` and `boconfl --help` are quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from boconfl import exports as exports
    from boconfl import indicators as indicators
    from boconfl import plots as plots
    from boconfl.built import build_on as build_on
    from boconfl.exact import solve_exact as solve_exact
    from boconfl.exports import export as export
    from boconfl.indicators import epsilon as epsilon
    from boconfl.indicators import hypervolume as hypervolume
    from boconfl.indicators.comparison import compare as compare
    from boconfl.instances import generators as generators
    from boconfl.instances.checking.checker import check as check
    from boconfl.instances.formats.reading import read as read
    from boconfl.instances.formats.writing import write as write
    from boconfl.instances.instance import Instance as Instance
    from boconfl.instances.solution import Solution as Solution
    from boconfl.instances.support.errors import InputError as InputError
    from boconfl.instances.support.errors import InputWarning as InputWarning
    from boconfl.results.result import Interrupted as Interrupted
    from boconfl.results.result import Result as Result
    from boconfl.results.result import partial_result as partial_result
    from boconfl.search.entry import solve as solve
    from boconfl.staging.entry import stages as stages
    from boconfl.storage.folder import load as load
    from boconfl.validation import validate as validate

    __version__: str

_HOMES = {
    "InputError": "instances.support.errors",
    "InputWarning": "instances.support.errors",
    "Instance": "instances.instance",
    "Interrupted": "results.result",
    "Result": "results.result",
    "Solution": "instances.solution",
    "build_on": "built",
    "check": "instances.checking.checker",
    "compare": "indicators.comparison",
    "epsilon": "indicators",
    "export": "exports",
    "hypervolume": "indicators",
    "load": "storage.folder",
    "partial_result": "results.result",
    "read": "instances.formats.reading",
    "solve": "search.entry",
    "solve_exact": "exact",
    "stages": "staging.entry",
    "validate": "validation",
    "write": "instances.formats.writing",
}
_MODULES = {
    "exports": "exports",
    "generators": "instances.generators",
    "indicators": "indicators",
    "plots": "plots",
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:
    __all__ = sorted([*_HOMES, *_MODULES])

    def __getattr__(name):
        if name in _HOMES:
            value = getattr(import_module(f"boconfl.{_HOMES[name]}"), name)
        elif name in _MODULES:
            value = import_module(f"boconfl.{_MODULES[name]}")
        elif name == "__version__":
            value = import_module("importlib.metadata").version("boconfl")
        else:
            raise AttributeError(f"module 'boconfl' has no attribute {name!r}")
        globals()[name] = value
        return value

    def __dir__():
        return [*__all__, "__version__"]
