"""Which layers of a file hold what, and what is left out of them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from boconfl.instances.maps.meaning import tags
from boconfl.instances.maps.meaning.attributes import Attributes
from boconfl.instances.maps.meaning.roles import PRESUMED, known_ways, roles_of
from boconfl.instances.maps.plane import system_for, to_lonlat
from boconfl.instances.maps.sources.layer import LINE, POINT, Shapes, warn
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Longs
from boconfl.instances.support.errors import InputError


class Features(NamedTuple):
    """Some shapes of one layer."""

    table: Attributes
    parts: Longs

    @property
    def rows(self) -> Longs:
        """The row of each shape."""
        return self.table.layer.owners[self.parts]

    def in_lonlat(self, fallback: str | None) -> Shapes:
        """The shapes in WGS84. `fallback` is the system of a file that names none."""
        layer, rows = self.table.layer, self.rows
        shapes = layer.shapes[self.parts]
        points, owner = shapely.get_coordinates(shapes, return_index=True)

        def where(point: int) -> str:
            return layer.place(int(rows[owner[point]]))

        self.table.crs = system_for(points, where, layer.crs, fallback)
        lonlat = to_lonlat(points, where, self.table.crs)
        return np.asarray(shapely.set_coordinates(shapes, lonlat)) if self.table.crs else shapes


#: Features by role.
Selection = defaultdict[str, list[Features]]


def select(tables: list[Attributes], wanted: str = "") -> Selection:
    """The features in the layers of one file. `wanted` is the role of a file that was given for one role."""
    named = [table.options.layers.get(table.layer.name.casefold(), "") for table in tables]
    hints = [_hint(table) if len(tables) > 1 else "" for table in tables]
    # A layer that the user named for a role is the only source of that role.
    meant = [role or ("other" if hint in named and hint else hint) for role, hint in zip(named, hints, strict=True)]
    if wanted:
        meant = [wanted if role == wanted or not (role or wanted in meant) else "other" for role in meant]
    tagged = any(known_ways(table).any() for table in tables)
    selection: Selection = defaultdict(list)
    for table, role, chosen in zip(tables, meant, named, strict=True):
        if role == "other":
            selection["unused layer"].append(Features(table, np.zeros(0, np.int64)))
            continue
        roles = roles_of(table, role, tagged)
        if wanted not in ("", "duct") and _has_open_lines(table):
            # A whole map may be given for its homes, cabinets or offices alone.
            marked = roles_of(table, "", tagged)
            roles = marked if wanted == "home" or (marked == wanted).any() else roles
        if not role:
            roles[np.isin(roles, [each + PRESUMED for each in meant])] = "other"
        roles = np.char.rstrip(roles, PRESUMED)
        if not chosen:
            roles[np.isin(roles, named)] = "marker"
        _check_rows(table)
        for each in np.unique(roles).tolist():
            selection[each].append(Features(table, np.flatnonzero(roles == each)))
    _warn_of_others(selection, wanted)
    return selection


def _hint(table: Attributes) -> str:
    """The role that a layer's name suggests, unless its shapes say otherwise: "Elm Street" may be a folder of homes."""
    hint, kinds = tags.role_of_name(table.layer.name), shapely.get_type_id(table.layer.shapes)
    if hint in ("street", "area") and (kinds == POINT).any():
        return ""
    return "other" if hint == "area" else hint


def _has_open_lines(table: Attributes) -> bool:
    shapes = table.layer.shapes
    return not shapely.is_closed(shapes[shapely.get_type_id(shapes) == LINE]).all()


def _check_rows(table: Attributes) -> None:
    """A few rows without coordinates are left out. Many are a sign of a file that is not what the user thinks."""
    layer = table.layer
    count = len(layer.records)
    missing = np.setdiff1d(np.arange(count), layer.owners).tolist()
    if not missing:
        return
    places = [layer.place(row).removeprefix(layer.label).lstrip(", ") for row in missing[:10]]
    what = f"{len(missing):,} of {count:,} rows have no coordinates"
    which = ", ".join(places) + ", ..." * (len(missing) > len(places))
    is_many = len(missing) > max(2, min(count / 5, 10), count / 20) or 2 * len(missing) >= count
    # An extract has no choice but to cut through some buildings.
    if is_many and not layer.noded:
        raise InputError(f"{layer.label}: {what}, too many to leave out: {which}; geocode or delete them")
    warn(f"{layer.label}: {what} and are left out: {which}")


def _warn_of_others(selection: Selection, wanted: str) -> None:
    if unused := [shown(each.table.layer.name) for each in selection["unused layer"] if not wanted]:
        warn(f"the layers {', '.join(unused)} are not used; to use one, name it as in --layer homes=NAME")
    for others in selection["other"]:
        if not others.table.layer.noded:
            rows = np.unique(others.rows)
            what = f"no {wanted}s" if wanted else "neither streets, homes nor cabinets"
            first = others.table.layer.place(int(rows[0]))
            warn(f"{first}: {len(rows):,} features are {what} and are left out; this is the first")
