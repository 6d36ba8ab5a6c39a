"""Tables as an .xlsx workbook.

The XML is written here because openpyxl and XlsxWriter both keep only 16 digits, which changes costs.
Text is stored as text, so that `=1+1` is no formula and `007` no number.
"""

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from itertools import islice, product
from string import ascii_uppercase
from typing import Any, BinaryIO
from xml.sax.saxutils import escape

from boconfl.instances.formats.tables import schema
from boconfl.instances.formats.tables.sheets import Sheet
from boconfl.instances.parsing import workbook
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.errors import InputError

_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# Style 1 is the format "Text", which keeps an id as typed when it is edited. Style 2 is a bold heading.
_STYLES = (
    f"<styleSheet {_MAIN}>"
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
# What XML cannot hold goes into Excel's own escape, and so must text that looks like that escape.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
# Excel's limits. It counts the characters of a cell in UTF-16.
_LONGEST_CELL, _MOST_COLUMNS = 32_767, 16_384


def write_workbook(sheets: Mapping[str, Sheet], file: BinaryIO) -> None:
    """Write a sheet for each table, and further ones where a table has more rows than a sheet holds."""
    parts = dict(_parts(sheets))
    texts: dict[str, int] = {}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:

        def store(name: str, pieces: Iterator[str]) -> None:
            with archive.open(name, "w") as member:
                member.write(_HEAD.encode())
                while batch := "".join(islice(pieces, 5000)):
                    member.write(batch.encode())

        for name, xml in _package(list(parts)).items():
            store(name, iter([xml]))
        for number, sheet in enumerate(parts.values(), 1):
            store(f"xl/worksheets/sheet{number}.xml", _sheet(sheet, texts))
        store("xl/sharedStrings.xml", _texts(texts))


def _parts(sheets: Mapping[str, Sheet]) -> Iterator[tuple[str, Sheet]]:
    room = workbook.SHEET_ROWS - 1
    for table, sheet in sheets.items():
        _require_fit(table, sheet)
        length = max(map(len, sheet.values()))
        for part, start in enumerate(range(0, max(length, 1), room), 1):
            columns = {heading: cells[start : start + room] for heading, cells in sheet.items()}
            yield schema.continuation(table, part), columns


def _require_fit(table: str, sheet: Sheet) -> None:
    if len(sheet) > _MOST_COLUMNS:
        raise InputError(f"the sheet {table!r} has {len(sheet):,} columns, and a workbook holds {_MOST_COLUMNS:,}")
    for heading, cells in sheet.items():
        for row, cell in enumerate((heading, *cells), 1):
            if isinstance(cell, str) and len(cell) > _LONGEST_CELL // 2:
                length = len(cell.encode("utf-16-le", "surrogatepass")) // 2
                if length > _LONGEST_CELL:
                    raise InputError(
                        f"sheet {table!r}, row {row}, column {shown(heading)}: the text has {length:,} characters, "
                        f"and a workbook's cell holds {_LONGEST_CELL:,}; shorten it, or choose another format"
                    )


def _sheet(sheet: Sheet, texts: dict[str, int]) -> Iterator[str]:
    names = ("".join(word) for size in (1, 2, 3) for word in product(ascii_uppercase, repeat=size))
    letters = list(islice(names, len(sheet)))

    def cell(address: str, value: Any, text_style: int) -> str:
        if isinstance(value, str):
            return f'<c r="{address}" s="{text_style}" t="s"><v>{texts.setdefault(value, len(texts))}</v></c>'
        if isinstance(value, bool):
            return f'<c r="{address}" t="b"><v>{value:d}</v></c>'
        return "" if value is None or not math.isfinite(value) else f'<c r="{address}"><v>{value}</v></c>'

    def row(number: int, values: Any, text_style: int) -> str:
        cells = [cell(f"{letters[i]}{number}", value, text_style) for i, value in enumerate(values)]
        return f'<row r="{number}">{"".join(cells)}</row>'

    yield f"<worksheet {_MAIN}>{_FROZEN_HEADER}<cols>"
    for number, cells in enumerate(sheet.values(), 1):
        style = int(any(isinstance(value, str) for value in cells[:10]))
        yield f'<col min="{number}" max="{number}" width="20" customWidth="1" style="{style}"/>'
    yield "</cols><sheetData>" + row(1, sheet, 2)
    for number, values in enumerate(zip(*sheet.values(), strict=True), 2):
        yield row(number, values, 1)
    yield "</sheetData></worksheet>"


def _texts(texts: Mapping[str, int]) -> Iterator[str]:
    yield f'<sst {_MAIN} uniqueCount="{len(texts)}">'
    for text in texts:
        safe = _UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(text))
        yield f'<si><t xml:space="preserve">{safe}</t></si>'
    yield "</sst>"


def _package(titles: list[str]) -> dict[str, str]:
    """The small parts that say what the archive holds."""
    parts = [("worksheet", f"worksheets/sheet{number + 1}.xml") for number in range(len(titles))]
    parts += [("styles", "styles.xml"), ("sharedStrings", "sharedStrings.xml")]
    types = "".join(f'<Override PartName="/xl/{path}" ContentType="{_TYPE}.{kind}+xml"/>' for kind, path in parts)
    sheets = "".join(f'<sheet name="{title}" sheetId="{n}" r:id="rId{n}"/>' for n, title in enumerate(titles, 1))
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
            '<Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            '<Default Extension="xml" ContentType="application/xml"/>'
            f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>{types}</Types>'
        ),
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_RELATION}">'
            f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>"
        ),
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "xl/styles.xml": _STYLES,
    }


def _relations(parts: list[tuple[str, str]]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{path}"/>'
        for number, (kind, path) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'
