"""A plan as a bill of materials."""

import re
from itertools import chain
from typing import BinaryIO

from boconfl.exports.itemised import Itemised
from boconfl.instances.parsing.cells import protected

COLUMNS = ("item", "id", "from", "to", "cabinet", "cost", "revenue")
# More than the csv module quotes: many spreadsheets split at semicolons or tabs, and would run "a;=1+1".
_NEEDS_QUOTES = re.compile('[",;\t\r\n]')


def write_bill(items: Itemised, file: BinaryIO) -> None:
    """A row for each trench, cabinet and served home. The costs add up to the plan's."""
    credit = [{"item": "credit", "id": items.instance.credit}] if items.instance.credit else []
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    file.write(f"{','.join(COLUMNS)}\r\n".encode("utf-8-sig"))
    for record in chain(items.trenches(), items.cabinets(), items.homes(), credit):
        cells = (_cell(record[column]) if column in record else "" for column in COLUMNS)
        file.write(f"{','.join(cells)}\r\n".encode())


def _cell(value: str | float) -> str:
    if not isinstance(value, str):
        return repr(value).removesuffix(".0")
    text = protected(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
