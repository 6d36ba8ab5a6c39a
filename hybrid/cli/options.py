"""The flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from boconfl.cli.map_options import map_options
from boconfl.cli.money import MONEY as MONEY
from boconfl.cli.output import print_lines
from boconfl.instances.instance import Instance
from boconfl.results.summary import assumption_lines

_Command = TypeVar("_Command", bound=Callable[..., Any])

#: Any path. Whoever opens it says what is wrong with it.
PATH = click.Path(path_type=Path, readable=False)
SECONDS = click.FloatRange(min=0)

out_option = click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder for the result.")
time_limit_option = click.option("--time-limit", type=SECONDS, metavar="S", help="Stop after this many seconds.")
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, metavar="N", help="The random seed."
)
workers_option = click.option(
    "--workers", type=click.IntRange(min=1), default=1, show_default=True, metavar="N", help="Cores to use."
)
method_option = click.option(
    "--method",
    type=click.Choice(["hybrid", "classic"]),
    default="hybrid",
    show_default=True,
    help="The heuristic; classic is the published two-phase local search.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")


def text_options(command: _Command) -> _Command:
    """`--decimal` and `--encoding`, which settle what a text file leaves open."""
    encoding = "The code page of files that are not Unicode, such as cp1250."
    decimal = "The decimal mark, where a number such as 1,234 leaves it open."
    command = click.option("--encoding", metavar="NAME", help=encoding)(command)
    return click.option("--decimal", type=click.Choice([".", ","]), help=decimal)(command)


def reading_options(command: _Command) -> _Command:
    """Every flag of `boconfl.read`, and `--built`. The command takes them as `**reading`, for `read_instance`."""
    root = click.option("--root", metavar="ID", help="The root, where the input names none.")
    unclear = "The layout of a facility location file, where its lines leave it open."
    layout = click.option("--layout", type=click.Choice(["orlib", "holmberg"]), help=unclear)
    stands = "An exported plan that is built already: it costs nothing more, and its customers stay served."
    built = click.option("--built", type=PATH, multiple=True, metavar="PLAN", help=stands)
    return root(built(layout(text_options(map_options(command)))))


def read_instance(source: Path, reading: dict[str, Any]) -> Instance:
    """Read with these flags, and print what was assumed about a map."""
    from boconfl.instances.formats.reading import read

    plans = (flags := given(reading)).pop("built", ())
    instance = read(source, **flags)
    print_lines(assumption_lines(instance), aside=True)
    if not plans:
        return instance
    from boconfl.built import build_on

    for plan in plans:
        instance = build_on(instance, plan, encoding=flags.get("encoding"))
    counts = [standing.sum() for standing in instance.existing or ()]
    line = "Built already: edges {:,}, facilities {:,}, customers {:,}. All costs are further spending."
    print_lines([line.format(*counts)], aside=True)
    return instance


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that the user typed, so that the function's own defaults stand for the rest."""
    return {name: value for name, value in flags.items() if value is not None}
