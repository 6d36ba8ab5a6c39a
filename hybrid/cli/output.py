"""What commands print: lines for people, or one JSON value for scripts."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import click


def print_lines(lines: Iterable[str], *, aside: bool = False) -> None:
    """Lines that are `aside` go to standard error, where they do not disturb a script."""
    for line in lines:
        click.echo(line, err=aside)


def print_json(value: Any) -> None:
    """Strict JSON, which has no infinity: such a number is null."""
    click.echo(json.dumps(_plain(value), indent=2, allow_nan=False, default=str))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
