"""The sheets of an .xlsx workbook, read by calamine once the archive has proved to be of a sane size."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Any

from boconfl.instances.parsing import limits
from boconfl.instances.parsing.grid import Grid
from boconfl.instances.parsing.headers import TITLE_ROWS, Layout, normalised
from boconfl.instances.parsing.text import naming, shown
from boconfl.instances.support.errors import InputError

#: The most rows that a sheet holds in Excel.
SHEET_ROWS = 1_048_576

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_FAR_COLUMN = re.compile(rb"""r=["']([A-Za-z]{2,})[0-9]+["'][^>/]*>""")
_FILLED_ROW = re.compile(rb"""r=["'][A-Za-z]+([0-9]{1,7})["'][^>/]*>""")
_CLAIMED_ROW = re.compile(rb"""r=["'][A-Za-z]*([0-9]{7,})""")
_CLAIMED_COUNT = re.compile(rb"""uniqueCount=["']([0-9]+)""")


def is_workbook(data: bytes) -> bool:
    """Whether these bytes begin as a spreadsheet's file does."""
    return data.startswith((b"PK\x03\x04", _OLD_OFFICE))


class Workbook:
    """An open workbook. `place` names it in messages."""

    def __init__(self, data: bytes, place: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        if data.startswith(_OLD_OFFICE):
            raise InputError("it is an old .xls file or has a password; save it as a plain .xlsx")
        _inspect(data)
        self.place = place
        with _calamine_errors():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets = [sheet.name for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    def grid(self, sheet: str, layout: Layout) -> Grid:
        """The table on one sheet."""
        place = f"{self.place}, sheet {shown(sheet)}"
        with naming(place):
            rows = self.rows(sheet)
            top = list(islice(rows, TITLE_ROWS))
            start = layout.best((row, index) for index, row in enumerate(top))
        return Grid(place, top[start], start + 2, chain(top[start + 1 :], rows), "sheet")

    def find(self, name: str, layout: Layout) -> Grid:
        """The table on the sheet of this name, or else on the first sheet that has its columns."""
        sheets = [sheet for sheet in self.sheets if normalised(sheet) == normalised(name)] or self.sheets
        if not sheets:
            raise InputError("the workbook has no sheets")
        for sheet in sheets:
            with suppress(InputError):
                return self.grid(sheet, layout)
        return self.grid(sheets[0], layout)

    def rows(self, sheet: str) -> Iterator[list[Any]]:
        """A sheet's rows from its first, with an empty text for each blank cell."""
        with _calamine_errors():
            cells = self._book.get_sheet_by_name(sheet)
            return iter(cells.iter_rows() if cells.start else [])


@contextmanager
def _calamine_errors() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        raise InputError(f"the workbook is damaged: {shown(str(error))}") from None


def _inspect(data: bytes) -> None:
    """Refuse what would make the parser allocate more than the file warrants."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
                raise InputError("it is a zip archive but no .xlsx workbook; unpack it, or save it as .xlsx")
            limits.require_unpackable(len(data), sum(member.file_size for member in archive.infolist()))
            for member in archive.infolist():
                _inspect_part(archive.read(member), member.filename)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise InputError("the workbook is cut or damaged") from None


def _inspect_part(xml: bytes, name: str) -> None:
    if name.lower().endswith((".xml", ".rels")) and b"<!ENTITY" in xml:
        raise InputError("the workbook declares XML entities, which are never expanded")
    if (claim := _CLAIMED_COUNT.search(xml)) and (len(claim[1]) > 12 or int(claim[1]) > len(xml)):
        raise InputError("the workbook claims more texts than it holds")
    if b"sheetData" not in xml:
        return
    if any(len(row) > 7 or int(row) > SHEET_ROWS for row in _CLAIMED_ROW.findall(xml)):
        raise InputError(f"a sheet passes the limit of {SHEET_ROWS:,} rows")
    if far := set(_FAR_COLUMN.findall(xml)):
        width = max(_column_number(letters[:8]) for letters in far)
        height = max(map(int, _FILLED_ROW.findall(xml)), default=1)
        limits.require_at_most(width * height, limits.MOST_SHEET_CELLS, "cells around a sheet's values")


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - ord("A") + 1) for place, letter in enumerate(letters.upper()[::-1]))
