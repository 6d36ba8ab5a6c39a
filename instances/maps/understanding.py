"""What was understood and assumed in reading a map, which runs print and reports show."""

import os
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.maps.meaning.attributes import Attributes
from boconfl.instances.maps.meaning.places import Places
from boconfl.instances.maps.meaning.selection import Features
from boconfl.instances.maps.model import CostModel
from boconfl.instances.maps.plane import system_title
from boconfl.instances.maps.sources.layer import OSM_CREDIT
from boconfl.instances.maps.streets.layout import PLOT, Siting
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Floats

_MAYBE_OSM_CREDIT = "The map names no source. If it is OpenStreetMap: © OpenStreetMap contributors, ODbL 1.0"
_MOST_NAMED = 100
_SHOWN_AS = {"number": "house number", "flat_numbers": "flats", "flags": "bridges and tunnels", "footway": "class"}


@dataclass
class Notes:
    """What the steps of reading leave for the account of it."""

    #: Every layer that was opened, and the features that were taken, by role.
    tables: list[Attributes] = field(default_factory=list)
    taken: dict[str, list[Features]] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    #: The streets that have their own price, and the junctions made where lines touched.
    priced_streets: int = 0
    joined: int = 0
    office_given: bool = True


def assumptions(
    instance: Instance, homes: Places, layout: Siting, model: CostModel, notes: Notes
) -> dict[str, str | float]:
    """The account, line by line."""
    network, cabinets = layout.network, layout.cabinets
    streets = sum(len(np.unique(each.rows)) for each in notes.taken["street"])
    sites = f"{len(instance.facility_nodes):,}"
    placed = f"{sites} placed at junctions at least {model.cabinet_spacing:g} m apart, and along long streets"
    households = np.nan_to_num(homes.sizes, nan=1).sum()
    made_up = f", made up, one every {PLOT:g} m of street, because the map has none"
    origin = made_up if homes.tables[0] is None else _origin(notes, "home")
    used = [
        table for table in notes.tables if any(each.table is table for role in notes.taken.values() for each in role)
    ]
    limited, ducts = np.isfinite(instance.capacities), network.lengths[network.existing].sum()
    lines: dict[str, str | float] = {
        "streets": f"{streets:,}{_origin(notes, 'street')}; {network.lengths.sum() / 1000:,.1f} km in reach"
        + f"; lines that cross or touch are joined in {notes.joined:,} places" * (notes.joined > 0),
        "homes": f"{len(homes):,} with {households:,.10g} households{origin}",
        "required homes": f"{homes.flags.sum():,}" * bool(homes.flags.any()),
        "cabinet sites": f"{sites}{_origin(notes, 'cabinet')}" if cabinets is not None else placed,
        "existing cabinets": f"{cabinets.flags.sum():,}" if cabinets and cabinets.flags.any() else "",
        "office": _offices(instance) + ", the junction amid the homes" * (not notes.office_given),
        "left out": "; ".join(f"{what}: {count:,}" for what, count in notes.left_out.items() if count),
        "coordinates": _systems(used),
        "columns used": "; ".join(filter(None, map(_used, used))),
        "columns not used": "; ".join(filter(None, map(_unused, used))),
        "trench cost per metre": _unless(model.trench_cost, notes.priced_streets, "streets"),
        "duct cost per metre": f"{model.duct_rate:.15g}, on {ducts:,.0f} m of streets" * bool(ducts),
        "cabinet cost": _unless(model.cabinet_cost, _own(cabinets.amounts) if cabinets else 0, "cabinets"),
        "cabinet capacity in households": _capacities(instance.capacities[limited], len(limited)),
        "drop cost per metre": float(model.drop_cost),
        "longest drop in metres": float(model.longest_drop),
        "revenue per home": _unless(model.revenue, _own(homes.amounts), "homes", households != len(homes)),
        "cabinet choices per home": f"the nearest {layout.choices}",
        "trenches and drops rounded to": 10.0**-model.decimals,
    }
    return {name: _printable(line) if isinstance(line, str) else line for name, line in lines.items() if line != ""}


def credit_for(notes: Notes, own: str | None) -> str:
    """The user's credit or the files', and beside it OpenStreetMap's where the map's licence demands that."""
    tables = [each.table for role in notes.taken.values() for each in role]
    stated = "; ".join(dict.fromkeys(filter(None, (table.layer.credit for table in tables)))) if own is None else own
    owed = any(table.is_osm or "highway" in table.used.values() for table in tables)
    if owed and "openstreetmap" not in stated.casefold():
        return "; ".join(filter(None, (stated, OSM_CREDIT)))
    return stated or _MAYBE_OSM_CREDIT * (own is None)


def _name(table: Attributes) -> str:
    return os.path.basename(table.layer.label)


def _origin(notes: Notes, role: str) -> str:
    names = [_name(each.table) for each in notes.taken.get(role, ())]
    return f", from {' and '.join(names)}" if names else ""


def _systems(tables: list[Attributes]) -> str:
    if len(systems := {table.crs for table in tables}) == 1:
        return system_title(tables[0].crs) * any(systems)
    return "; ".join(dict.fromkeys(f"{_name(table)}: {system_title(table.crs)}" for table in tables))


def _used(table: Attributes) -> str:
    uses = [
        f"{shown(heading)} as {_SHOWN_AS.get(meaning, meaning.replace('_', ' '))}"
        for heading in dict.fromkeys([*table.layer.located_by, *table.headings])
        if (meaning := table.used.get(heading)) and heading != "@id"
    ]
    return f"{_name(table)}: {', '.join(uses)}" if uses else ""


def _unused(table: Attributes) -> str:
    unused = [shown(heading) for heading in table.headings if heading not in table.used and heading != "@id"]
    most = _MOST_NAMED // 10 if table.is_osm and not table.layer.headings else _MOST_NAMED
    more = f" and {len(unused) - most:,} more" * (len(unused) > most)
    return f"{_name(table)}: {', '.join(unused[:most])}{more}" if unused else ""


def _own(amounts: Floats) -> int:
    return int(np.sum(~np.isnan(amounts)))


def _unless(default: float, own: int, things: str, by_household: bool = False) -> str | float:
    rule = f"{default:,.15g}" + " a household" * bool(by_household)
    return (
        f"{rule}, except for {own:,} of the {things}, priced in the file"
        if own
        else rule
        if by_household
        else float(default)
    )


def _capacities(limits: Floats, sites: int) -> str:
    if not len(limits):
        return ""
    span = " to ".join(dict.fromkeys(f"{limit:,.10g}" for limit in (limits.min(), limits.max())))
    return span + f", at {len(limits):,} of the sites" * (len(limits) < sites)


def _offices(instance: Instance) -> str:
    assert instance.geography is not None
    places = [
        f"longitude {lon:.6f}, latitude {lat:.6f}" for lon, lat in instance.geography.nodes[instance.root_indices]
    ]
    return "; ".join(places[:5]) + f"; and {len(places) - 5:,} more" * (len(places) > 5)


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()
