"""Rows of cells under a header, as every kind of table gives them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple


class Grid(NamedTuple):
    """`place` names the table in a message, and `first_row` is the number of the first row of `body`."""

    place: str
    header: Sequence[Any]
    first_row: int
    body: Iterator[Sequence[Any]]
    #: The separator of a text file, "sheet" for a workbook, and "" for a Python object.
    separator: str
    #: What a message calls a row of `body`.
    unit: str = "row"
