"""The flags that turn a street map into an instance. Their names are the keywords of `read_map`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from boconfl.cli.money import MONEY
from boconfl.instances.maps.model import CostModel

_Command = TypeVar("_Command", bound=Callable[..., Any])
_FILE = click.Path(path_type=Path, readable=False)
_DEFAULT = CostModel()

_PAIR = "WHAT=NAME"
_REPEATABLE = ("office", "column", "layer")

_FLAGS: tuple[tuple[str, Any, str, str], ...] = (
    ("homes", _FILE, "FILE", "homes as a table or a map, in place of the map's own."),
    ("cabinets", _FILE, "FILE", "cabinet sites, likewise.  [default: at junctions]"),
    ("ducts", _FILE, "FILE", "lines along which ducts exist already."),
    ("office", str, "LON,LAT", "an office's place, a node's id, or a file. Repeatable.  [default: amid the homes]"),
    ("trench_cost", MONEY, "X", "cost of a metre of trench."),
    ("duct_cost", MONEY, "X", "cost of a metre where a duct exists.  [default: a tenth of a trench]"),
    ("cabinet_cost", MONEY, "X", "cost of a cabinet."),
    ("drop_cost", MONEY, "X", "cost of a metre of drop, from cabinet to home."),
    ("longest_drop", float, "METRES", "the longest drop, along the streets."),
    ("revenue", MONEY, "X", "revenue of a household."),
    ("cabinet_capacity", float, "N", "the most households on a cabinet.  [default: no limit]"),
    ("cabinet_spacing", float, "METRES", "least distance between the sites at junctions."),
    ("cabinet_choices", int, "N", "how many of its nearest sites a home may use."),
    ("snap", float, "METRES", "how near a dead end joins another street.  [default: 1; 0 in OpenStreetMap]"),
    ("column", str, _PAIR, "what a column means, as in households=HP. Repeatable."),
    ("layer", str, _PAIR, "what a layer holds, as in homes=addresses. Repeatable."),
    ("crs", str, "CODE", "such as EPSG:25832, for files that name no coordinate system."),
    ("credit", str, "TEXT", "whom reports and exports credit, beside OpenStreetMap."),
)


def map_options(command: _Command) -> _Command:
    """Add the flags to a command. One that is not given arrives as None."""
    for name, kind, metavar, text in reversed(_FLAGS):
        default = getattr(_DEFAULT, name, None)
        text = f"Maps: {text}" + ("" if default is None else f"  [default: {default:g}]")
        more: dict[str, Any] = {"multiple": True, "callback": _listed} if name in _REPEATABLE else {}
        flag = "--" + name.replace("_", "-")
        command = click.option(flag, name, type=kind, metavar=metavar, help=text, **more)(command)
    return command


def _listed(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> list[str] | None:
    return list(values) or None
