"""A layer's columns by meaning, and a note of which were taken for what."""

import json
import operator
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

import numpy as np

from boconfl.instances.maps import vocabulary
from boconfl.instances.maps.meaning import tags
from boconfl.instances.maps.model import FileOptions
from boconfl.instances.maps.sources.layer import Layer, warn
from boconfl.instances.parsing import numbers
from boconfl.instances.parsing.column import Column, as_text
from boconfl.instances.parsing.headers import is_scaled
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Bools, Floats, Longs


class Attributes:
    """Where several columns have one meaning, a row takes the best in which it has a cell."""

    def __init__(self, layer: Layer, options: FileOptions) -> None:
        self.layer, self.options = layer, options
        self.headings = list(dict.fromkeys(chain(layer.headings, chain.from_iterable(layer.records))))
        #: What each heading was taken for, and the coordinate system in which the shapes were read.
        self.used = dict(layer.located_by)
        self.crs = ""
        self._distinct: dict[str, tuple[list[str], Longs]] = {}
        self.is_osm = layer.credit.startswith("Map data") or bool(
            self.columns("osm_id") or "@id" in self.headings or any(each.startswith("addr:") for each in self.headings)
        )

    def columns(self, meaning: str) -> list[str]:
        """The headings that have this meaning, best first."""
        return vocabulary.columns_for(meaning, self.headings, self.options.columns)

    def distinct(self, heading: str) -> tuple[list[str], Longs]:
        """The different texts in a column, and which of them each row has."""
        if heading not in self._distinct:
            codes: dict[str, int] = {}
            texts = (str(record.get(heading, "")) for record in self.layer.records)
            rows = np.array([codes.setdefault(text, len(codes)) for text in texts], np.int64)
            self._distinct[heading] = list(codes), rows
        return self._distinct[heading]

    def any(self, meaning: str, test: Callable[[str], Any] = tags.is_set, among: Iterable[str] | None = None) -> Bools:
        """The rows that pass a test in any column of this meaning, or in any of the headings `among`."""
        passed = np.zeros(len(self.layer.records), np.bool_)
        for heading in self.columns(meaning) if among is None else among:
            texts, rows = self.distinct(heading)
            verdicts = np.array([bool(text and test(text)) for text in texts], np.bool_)
            passed |= verdicts[rows]
            if among is None and verdicts.any():
                self.used.setdefault(heading, meaning)
        return passed

    def has(self, meaning: str, words: frozenset[str]) -> Bools:
        """The rows with one of these words in a column of this meaning."""
        return self.any(meaning, lambda text: vocabulary.plain(text) in words)

    def filled(self, *meanings: str) -> Bools:
        """The rows with a cell in any column of these meanings."""
        headings = {heading for meaning in meanings for heading in self.columns(meaning)}
        count = len(self.layer.records)
        return (
            ~np.fromiter(map(headings.isdisjoint, self.layer.records), np.bool_, count)
            if headings
            else np.zeros(count, np.bool_)
        )

    def column(self, meaning: str, rows: Longs, among: Iterable[str] | None = None) -> Column:
        """The cells of these rows."""
        cells: list[Any] = [None] * len(rows)
        for heading in self.columns(meaning) if among is None else among:
            records = map(self.layer.records.__getitem__, rows.tolist())
            more = [record.get(heading) if cell is None else cell for cell, record in zip(cells, records, strict=True)]
            if any(map(operator.is_not, more, cells)):
                self.used[heading], cells = meaning, more
        return Column(cells, meaning.replace("_", " "), lambda i: self.layer.place(int(rows[i])), self.layer.notation)

    def texts(self, meaning: str, rows: Longs, among: Iterable[str] | None = None) -> list[str]:
        """The cells of these rows as text, empty where blank."""
        cells = self.column(meaning, rows, among).cells
        return ["" if cell is None else cell if type(cell) is str else text_of(cell) for cell in cells]

    def amounts(self, meaning: str, rows: Longs, among: Iterable[str] | None = None) -> Floats:
        """The numbers of these rows, with NaN where they have none."""
        headings = list(self.columns(meaning) if among is None else among)
        found = self.column(meaning, rows, headings)
        if not any(cell is not None for cell in found.cells):
            return np.full(len(rows), np.nan)
        if meaning == "households" and self.is_osm:
            found = self._without_remarks(found)
        values = found.amounts(blank=np.nan)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if isinstance(found.cells[row], float):
                raise found.error(row, f"the {found.what} NaN is not a finite number; leave it out to take the default")
        if meaning in ("revenue", "cabinet_cost") and is_scaled(headings[0]):
            warn(f"{self.layer.label}: the numbers under {shown(headings[0])} are taken as they stand, not multiplied")
        if self.layer.located_by and len(headings) == 1:
            # A text file does not say which of its columns are numbers, and now this one is known to be.
            for row, value in zip(rows[values >= 0].tolist(), values[values >= 0].tolist(), strict=True):
                self.layer.records[row][headings[0]] = int(value) if value.is_integer() else value
        return values

    def numeric(self, meaning: str) -> list[str]:
        """The headings of this meaning, but for guessed ones that hold only words, as `units` may."""
        named = meaning in self.options.columns
        return [each for each in self.columns(meaning) if named or self.any("", _has_digit, [each]).any()]

    def flags(self, meaning: str, rows: Longs) -> Bools:
        """Yes or no for each of these rows. A blank is no."""
        if not self.columns(meaning):
            return np.zeros(len(rows), np.bool_)
        found = self.column(meaning, rows)
        words = [vocabulary.plain(text.removesuffix(".0")) for text in self.texts(meaning, rows)]
        for word in sorted(set(words) - tags.YES - tags.NO, key=words.index)[:1]:
            cause = f"{shown(found.cells[words.index(word)])} is neither yes nor no"
            raise found.error(
                words.index(word), f"{cause}; if the column does not mean {meaning}, give --column {meaning}="
            )
        return np.array([word in tags.YES for word in words], np.bool_)

    def announce(self, meaning: str, count: Any, effect: str) -> None:
        """Warn that a column which the user did not name changes the problem."""
        if count and meaning not in self.options.columns:
            heading = next(heading for heading, use in self.used.items() if use == meaning)
            warn(
                f"{self.layer.label}: the column {shown(heading)} takes effect: {count:,} {effect}; "
                f"to ignore it, give --column {meaning}="
            )

    def _without_remarks(self, found: Column) -> Column:
        """Anyone may type "about 12" into OpenStreetMap, and the user cannot be asked to mend that."""
        odd = {text for text in set(map(str, found.cells)) - {"None"} if not (numbers.reading(text).point or 0) > 0}
        if remarks := [row for row, cell in enumerate(found.cells) if str(cell) in odd and tags.is_set(str(cell))]:
            warn(
                f"{found.place(remarks[0])}: {shown(found.cells[remarks[0]])} is no number of households; "
                f"{len(remarks):,} such cells are ignored"
            )
        cells = list(found.cells)
        for row in remarks:
            cells[row] = None
        return Column([None if isinstance(c, str) and not _has_digit(c) else c for c in cells], found.what, found.place)


def text_of(cell: Any) -> str:
    """Any cell as text. A whole number reads as its digits."""
    if isinstance(cell, dict | list | bool):
        return json.dumps(cell, ensure_ascii=False, default=str, skipkeys=True)
    text = cell.hex() if isinstance(cell, bytes) else as_text(cell)
    return str(cell) if text is None else text


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
