"""The `boconfl` command. A subcommand's module is imported only when it runs."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

import click

from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.text import printable

BAD_INPUT, INTERRUPTED = 2, 130
_COMMANDS = {
    "solve": "Find the front of an instance with the heuristic.",
    "exact": "Prove the exact front, or go on with an unfinished proof.",
    "show": "Print or export one plan of a result.",
    "stages": "Plan a roll-out: a plan for each rising budget, each inside the next.",
    "plot": "Draw results as PNG, SVG or PDF.",
    "check": "Re-price a plan, and say whether a front beats it.",
    "validate": "Measure the heuristic against the exact front.",
    "compare": "Give indicators between results or front files.",
    "convert": "Write any readable input as an instance.",
    "generate": "Make a synthetic instance.",
    "compile": "Compile the solvers ahead of their first use.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"boconfl.cli.{cmd_name}").command if cmd_name in _COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _plain_endings():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # An old console must not choke on a name.
        with _plain_endings(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            warnings.simplefilter("always", InputWarning)
            return super().invoke(ctx)


@contextmanager
def _plain_endings() -> Iterator[None]:
    """Turns whatever is the user's to mend, and Ctrl-C, into one line and an exit status."""
    try:
        yield
    except (click.exceptions.NoArgsIsHelpError, BrokenPipeError):
        raise
    except click.ClickException as error:
        _end(BAD_INPUT, f"error: {' '.join(error.format_message().split())}")
    except InputError as error:
        _end(BAD_INPUT, f"error: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _end(BAD_INPUT, f"error: {place}{error.strerror or error}")
    except MemoryError:
        _end(1, "error: out of memory")
    except KeyboardInterrupt:
        _end(INTERRUPTED, "interrupted")


def _end(status: int, message: str) -> NoReturn:
    _say(message)
    raise click.exceptions.Exit(status)


def _show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
    _say(f"warning: {message}")


def _say(message: str) -> None:
    over_the_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
    click.echo(over_the_bar + printable(message), err=True)


@click.group(
    "boconfl",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="boconfl", message="boconfl %(version)s")
def main() -> None:
    """Pareto fronts of cost and lost revenue for connected facility location."""
