"""Homes, cabinet sites and offices, with their ids, amounts and the user's own columns."""

import math
from collections import Counter
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
import shapely

from boconfl.instances.maps import vocabulary
from boconfl.instances.maps.meaning import tags
from boconfl.instances.maps.meaning.attributes import Attributes, text_of
from boconfl.instances.maps.meaning.selection import Features
from boconfl.instances.maps.sources.layer import LINE, POINT, POLYGON, Record, Shapes, warn
from boconfl.instances.parsing.column import Column
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Bools, Floats, Longs

_MOST_TAGS = 20


@dataclass(frozen=True, eq=False)
class Places:
    """Each array has an entry for each place."""

    #: The stated id or "", the place in longitude and latitude, and a building's outline or None.
    ids: Shapes
    points: Floats
    outlines: Shapes
    #: A home's revenue or a cabinet's cost, and its households or capacity; NaN where they are not stated.
    amounts: Floats
    sizes: Floats
    #: Whether a home is required, or a cabinet exists.
    flags: Bools
    #: The layer's `Attributes`, or None for a place that comes from no file, and the row there.
    tables: Shapes
    rows: Longs

    @classmethod
    def at(cls, points: Floats) -> "Places":
        """Places of which nothing else is known."""
        nothing, unknown = np.full(len(points), None, object), np.full(len(points), np.nan)
        ids, zeros = np.full(len(points), "", object), np.zeros(len(points), np.int64)
        return cls(ids, points, nothing, unknown, unknown, zeros > 0, nothing, zeros)

    @classmethod
    def joined(cls, parts: list["Places"]) -> "Places":
        """All these, in their order."""
        parts = [cls.at(np.zeros((0, 2))), *parts]
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def __len__(self) -> int:
        return len(self.ids)

    def only(self, rows: Longs | Bools) -> "Places":
        """These of the places."""
        return Places(*(getattr(self, each.name)[rows] for each in fields(self)))

    def where(self, place: int) -> str:
        """Where a place stands in its file. Only an office comes from a flag."""
        table = self.tables[place]
        return "--office" if table is None else str(table.layer.place(int(self.rows[place])))

    def record(self, place: int) -> Record:
        """A place's own cells."""
        table = self.tables[place]
        return {} if table is None else dict(table.layer.records[self.rows[place]])

    def by_table(self) -> list[tuple[Attributes, Longs]]:
        """Each layer with the places that come from it."""
        tables = dict.fromkeys(self.tables.tolist())
        return [(table, np.flatnonzero(self.tables == table)) for table in tables if table is not None]

    def named(self, noun: str) -> "Places":
        """With a number for each place without an id. Homes that share one, as flats do a parcel's, get a suffix."""
        ids = [id_ or f"{noun}{number}" for number, id_ in enumerate(self.ids.tolist(), 1)]
        ids = Column(ids, "id", self.where).ids(distinct=noun == "cabinet")
        if len(taken := set(ids)) < len(ids):
            seen: Counter[str] = Counter()
            repeats = []
            for place, id_ in enumerate(list(ids)):
                seen[id_] += 1
                if seen[id_] > 1:
                    while (name := f"{id_}/{seen[id_]}") in taken:
                        seen[id_] += 1
                    ids[place] = name
                    repeats.append(place)
            first = repeats[0]
            warn(
                f"{self.where(first)}: {len(repeats):,} {noun}s repeat the id of another; all count, "
                f"and this one is called {shown(ids[first])}"
            )
        return replace(self, ids=np.array(ids, object))

    def columns(self) -> dict[str, list[str | float | None]]:
        """The user's own columns. Of OpenStreetMap's countless tags, the commonest are kept."""
        columns: dict[str, list[Any]] = {}
        for table, places in self.by_table():
            records = [table.layer.records[row] for row in self.rows[places].tolist()]
            filled = Counter(chain.from_iterable(records))
            if table.is_osm and not table.layer.headings:
                filled = Counter(dict(filled.most_common(_MOST_TAGS)))
            for heading in table.headings:
                if heading in filled and heading != "@id":
                    cells = np.array(columns.get(name := _writable(heading), [None] * len(self)), object)
                    cells[places] = _kept([record.get(heading) for record in records])
                    columns[name or "column"] = cells.tolist()
        return columns


def places_of(selected: list[Features], noun: str, crs: str | None) -> Places:
    """The places of these features. `noun` is "home", "cabinet" or "office"."""
    parts = []
    for features in selected:
        table = features.table
        points, outlines, rows = _one_each(features.in_lonlat(crs), features.rows)
        places = replace(
            Places.at(points),
            ids=np.array(_ids(table, rows, noun), object),
            outlines=outlines,
            tables=np.full(len(rows), table, object),
            rows=rows,
        )
        if noun == "home":
            # The points of a MultiPoint share what their row states.
            shares, flags = np.bincount(rows)[rows], table.flags("required", rows)
            table.announce("required", flags.sum(), "homes are served by every plan")
            amounts, sizes = _revenues(table, rows) / shares, _households(table, rows) / shares
            places = replace(places, amounts=amounts, sizes=sizes, flags=flags)
        elif noun == "cabinet":
            flags, sizes = table.flags("existing", rows), table.amounts("capacity", rows)
            table.announce("existing", flags.sum(), "cabinets stand already, and are free unless they state a cost")
            table.announce("capacity", np.sum(sizes >= 0), "cabinets take no more households than it says")
            named = vocabulary.named_among(table.options.columns.get("cost", ""), table.headings)
            amounts = table.amounts("cabinet_cost", rows, named or None)
            places = replace(places, amounts=amounts, sizes=sizes, flags=flags)
        parts.append(places)
    return Places.joined(parts)


def _one_each(shapes: Shapes, rows: Longs) -> tuple[Floats, Shapes, Longs]:
    """A place for each point, and one for all the outlines of a row: the middle of the largest."""
    if len(walls := np.flatnonzero(shapely.get_type_id(shapes) == LINE)):
        closed = shapely.is_closed(shapes[walls]) & (shapely.get_num_coordinates(shapes[walls]) > 3)
        corners, owner = shapely.get_coordinates(shapes[walls[closed]], return_index=True)
        if closed.any():
            shapes[walls[closed]] = shapely.polygons(shapely.linearrings(corners, indices=owner))
        shapes[walls[~closed]] = shapely.convex_hull(shapes[walls[~closed]])
    drawn = shapely.get_type_id(shapes) != POINT
    order = np.flatnonzero(drawn)[np.lexsort((-shapely.area(shapes[drawn]), rows[drawn]))]
    largest = order[np.diff(rows[order], prepend=-1) != 0]
    outlines, points = shapes.copy(), shapely.get_coordinates(shapely.centroid(shapes))
    outlines[~drawn], points[drawn] = None, points[drawn].round(7)
    parts = order[shapely.get_type_id(shapes[order]) == POLYGON]
    if len(parts := parts[np.bincount(rows[parts])[rows[parts]] > 1]):
        shapely.multipolygons(shapes[parts], indices=largest[rows[largest].searchsorted(rows[parts])], out=outlines)
    kept = np.union1d(largest, np.flatnonzero(~drawn & ~np.isin(rows, rows[drawn])))
    return points[kept], outlines[kept], rows[kept]


def _ids(table: Attributes, rows: Longs, noun: str) -> list[str]:
    """The id column; else a column such as `name`, if it tells the rows apart; else blanks."""
    own = [] if "id" in table.options.columns or noun == "office" else table.columns(noun.replace("home", "customer"))
    if any(ids := table.texts("id", rows, own + table.columns("id"))) or "id" in table.options.columns:
        return ids
    for heading in table.columns("label"):
        texts, codes = table.distinct(heading)
        if len(np.unique(codes[rows])) == len(rows) and all(texts[code] for code in codes[rows].tolist()):
            return table.texts("id", rows, [heading])
    return ids


def _revenues(table: Attributes, rows: Longs) -> Floats:
    """A vague heading counts only where the user says nothing else, and `value` never does."""
    if (headings := table.columns("revenue")) or "revenue" in {*table.options.given, *table.options.columns}:
        return table.amounts("revenue", rows, headings)
    vague = vocabulary.matching(table.headings, vocabulary.VAGUE_REVENUE)[:1]
    for heading in vague:
        warn(f"{table.layer.label}: the column {shown(heading)} is taken as revenue; if it is not, give --revenue")
    for heading in vocabulary.matching(table.headings, ("value",))[: not vague]:
        hint = f"if it is revenue, give --column revenue={heading}"
        warn(f"{table.layer.label}: the column {shown(heading)} is not used; {hint}")
    return table.amounts("revenue", rows, vague)


def _households(table: Attributes, rows: Longs) -> Floats:
    households = table.amounts("households", rows, table.numeric("households"))
    if table.columns("flat_numbers") and "households" not in table.options.columns:
        listed = [tags.flats_numbered(text) or np.nan for text in table.texts("flat_numbers", rows)]
        return np.where(np.isnan(households), listed, households)
    return households


def _kept(cells: list[Any]) -> list[Any]:
    """A column as an instance holds it."""
    if set(map(type, cells)) <= {str, type(None)} and _writable(text := "".join(filter(None, cells))) == text:
        return cells
    return list(map(_kept_cell, cells))


def _kept_cell(cell: Any) -> str | float | None:
    """A whole number too long for a spreadsheet becomes text."""
    if cell is None or (type(cell) is int and abs(cell) < 10**15):
        return cell
    if isinstance(cell, float | Decimal) and abs(number := float(cell)) < 1e15:
        return number
    if isinstance(cell, float) and math.isnan(cell):
        return None
    return _writable(cell if type(cell) is str else text_of(cell))


def _writable(text: str) -> str:
    return text if text.isascii() and "\0" not in text else text.replace("\0", "").encode(errors="replace").decode()
