"""The line or the point of each row of a plan's tables."""

import warnings

import numpy as np

from boconfl.instances.support.arrays import Bools, Floats
from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.plans.itemised import Itemised, streets_of
from boconfl.plans.positions import has_scale, in_degrees
from boconfl.plans.routes import Polylines

LINE_LAYERS = ("trenches", "drops")


def shapes(items: Itemised, form: str) -> dict[str, Polylines]:
    """A point is a line of one position. Says what the positions lack for a map in this form."""
    instance, geography = items.instance, items.instance.geography
    if geography is None:
        raise InputError(f"{form} needs positions, and the instance has none; export .csv, .xlsx, .json or .graphml")
    if not in_degrees(geography):
        if form == "KML":
            raise InputError("KML needs longitude and latitude, and the positions are not known to be; export .gpkg")
        metres = "" if has_scale(geography) else ", and taken for metres"
        warn(f"the positions are not known to be longitude and latitude; they are written as they are{metres}")
    found = {
        "trenches": streets_of(instance).lines(items.edges),
        "drops": items.drops.lines(),
        "cabinets": _points(geography.nodes[instance.facility_nodes[items.facilities]]),
        "homes": _points(geography.customers[items.served]),
        "offices": _points(geography.nodes[instance.root_indices]),
    }
    if unplaced := sum(np.count_nonzero(~placed(lines)) for lines in found.values()):
        warn(f"{unplaced:,} features lack a position, and are written without a geometry")
    return found


def placed(lines: Polylines) -> Bools:
    """For each line, whether all its positions are known."""
    return np.asarray(np.logical_and.reduceat(np.isfinite(lines.points).all(axis=1), lines.starts[:-1]))


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)


def _points(places: Floats) -> Polylines:
    return Polylines(places, np.arange(len(places) + 1))
