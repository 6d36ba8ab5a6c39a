"""The flags that choose one plan of a result."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from boconfl.cli.options import MONEY
from boconfl.instances.solution import Solution
from boconfl.instances.support.errors import InputError
from boconfl.results.result import Result

_Command = TypeVar("_Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option("--budget", type=MONEY, metavar="X", help="The plan that serves the most for at most X."),
    click.option(
        "--coverage",
        type=float,
        metavar="P",
        help="The cheapest plan that serves this share of revenue, 0 to 1.",
    ),
    click.option("--most-profitable", is_flag=True, help="The plan with the most revenue less cost."),
    click.option("--knee", is_flag=True, help="The plan past which more money buys much less."),
    click.option("--index", type=int, metavar="I", help="The plan at this point: 0 is the cheapest, -1 the dearest."),
)


def choice_options(command: _Command) -> _Command:
    """The command takes them as `**flags`, for `choice_in`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def choice_in(flags: dict[str, Any]) -> Callable[[Result], Solution] | None:
    """How to choose the plan, if one of the flags says so."""
    ways: dict[str, Callable[[Result], Solution]] = {
        "budget": lambda result: result.within_budget(flags["budget"]),
        "coverage": lambda result: result.covering(flags["coverage"]),
        "most_profitable": Result.most_profitable,
        "knee": Result.knee,
        "index": lambda result: result.solution(flags["index"]),
    }
    typed = [name for name in ways if flags[name] is not None and flags[name] is not False]
    if len(typed) > 1:
        named = " and ".join(f"--{name.replace('_', '-')}" for name in typed)
        raise InputError(f"{named} each choose a plan; give only one of them")
    return ways[typed[0]] if typed else None
