"""A plan as a bill of materials."""

import io
import re
import zipfile
from itertools import chain
from typing import Any, BinaryIO

from boconfl.exports.own_columns import with_own_columns
from boconfl.instances.formats.tables.xlsx_writer import write_workbook
from boconfl.instances.parsing.cells import protected
from boconfl.plans.itemised import Itemised
from boconfl.plans.tables import ITEMS, Record, Table, records, tables, total_rows

_COLUMNS = (
    *("item", "id", "from", "to", "cabinet", "cost", "revenue", "metres", "untrenched_metres", "homes", "load"),
    *("capacity", "demand", "required", "office", "existing", "stage"),
    *("count", "total_cost", "total_revenue", "total_metres"),
)
CSV_MARK, WORKBOOK_MARK = ",".join(_COLUMNS[:7]).encode(), b"boconfl bill of materials"
# More than the csv module quotes: many spreadsheets split at semicolons or tabs, and would run "a;=1+1".
# Those that can be told to keep a quoted cell as text then also keep its leading zeros.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^0\d')


def write_bill(items: Itemised, file: BinaryIO) -> None:
    """A row for each trench, cabinet and served home, then the totals. The costs add up to the plan's."""
    plan = _tables(items)
    columns = [*dict.fromkeys(chain(_COLUMNS, *plan.values()))]
    if not items.stages:
        columns.remove("stage")
    rows = chain(
        ({"item": ITEMS[name], **record} for name, table in plan.items() for record in records(table)),
        ({"item": "total", **record} for record in total_rows(items)),
        [{"item": "credit", "id": items.instance.credit}] if items.instance.credit else [],
    )
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    file.write(f"{','.join(map(_cell, columns))}\r\n".encode("utf-8-sig"))
    for row in rows:
        file.write(f"{','.join([_cell(row.get(column)) for column in columns])}\r\n".encode())


def write_bill_workbook(items: Itemised, file: BinaryIO) -> None:
    """A sheet of totals and one for each kind of item. Unlike CSV, it tells a spreadsheet which cells are text."""
    rows: list[Record] = list(total_rows(items))
    totals = {name: [row.get(name) for row in rows] for name in _COLUMNS if any(name in row for row in rows)}
    credit = {"credit": {"credit": [items.instance.credit]}} if items.instance.credit else {}
    book = io.BytesIO()
    write_workbook({"totals": totals, **_tables(items), **credit}, book)
    # A spreadsheet drops the comment on saving, so an edited bill counts as the user's.
    with zipfile.ZipFile(book, "a") as archive:
        archive.comment = WORKBOOK_MARK
    file.write(book.getbuffer())


def _tables(items: Itemised) -> dict[str, Table]:
    """A home and its drop share a row."""
    plan = tables(items)
    plan["homes"] = plan.pop("drops") | plan["homes"]
    del plan["offices"]
    return with_own_columns(items, plan, _COLUMNS)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return repr(value).removesuffix(".0").lower()
    text = protected(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
