"""The flags that turn a street map into an instance. Their names are the keywords of `read_map`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from boconfl.instances.maps.model import CostModel

_Command = TypeVar("_Command", bound=Callable[..., Any])
_FILE = click.Path(path_type=Path, readable=False)
_DEFAULT = CostModel()

_FLAGS: tuple[tuple[str, Any, str, str], ...] = (
    ("homes", _FILE, "FILE", "homes as CSV or GeoJSON, in place of the map's own."),
    ("cabinets", _FILE, "FILE", "cabinet sites as CSV or GeoJSON.  [default: at junctions]"),
    ("office", str, "LON,LAT", "the office's place, or a node's id.  [default: amid the homes]"),
    ("trench_cost", float, "X", "cost of a metre of trench."),
    ("cabinet_cost", float, "X", "cost of a cabinet."),
    ("drop_cost", float, "X", "cost of a metre of drop, from cabinet to home."),
    ("longest_drop", float, "METRES", "the longest drop, along the streets."),
    ("revenue", float, "X", "revenue of a home."),
    ("cabinet_spacing", float, "METRES", "least distance between the sites at junctions."),
    ("cabinet_choices", int, "N", "how many of its nearest sites a home may use."),
    ("crs", str, "CODE", "such as EPSG:25832, for files that are not in longitude and latitude."),
    ("credit", str, "TEXT", "whom reports and exports credit, beside OpenStreetMap."),
)


def map_options(command: _Command) -> _Command:
    """Add the flags to a command. One that is not given arrives as None."""
    for name, kind, metavar, text in reversed(_FLAGS):
        default = f"  [default: {getattr(_DEFAULT, name):g}]" if hasattr(_DEFAULT, name) else ""
        flag = "--" + name.replace("_", "-")
        command = click.option(flag, name, type=kind, metavar=metavar, help=f"Maps: {text}{default}")(command)
    return command
