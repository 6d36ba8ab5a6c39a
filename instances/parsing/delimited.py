"""CSV files, whatever separates their cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from boconfl.instances.parsing.grid import Grid
from boconfl.instances.parsing.headers import TITLE_ROWS, Layout
from boconfl.instances.support.errors import InputError

SEPARATORS = ",;\t|"


def csv_grid(text: str, place: str, layout: Layout) -> Grid:
    """The table in this text. The separator is the one that reveals the header."""
    start, separator = layout.best(_possible_headers(list(islice(_lines(text), TITLE_ROWS))))
    rows = csv_rows(text, separator, start)
    return Grid(place, next(rows), start + 2, rows, separator)


def csv_rows(text: str, separator: str, start: int = 0) -> Iterator[list[str]]:
    """The rows from line `start` on. Quotes must balance, or one cell would swallow the rows below it."""
    if re.search(rf'" +(?:[{separator}\r\n]|$)', text):
        text = re.sub(rf'("[^"]*")(?: +(?=[{separator}\r\n]|$))?', r"\1", text)
    reader = csv.reader(islice(_lines(text), start, None), delimiter=separator, skipinitialspace=True, strict=True)
    finished = 0
    try:
        for row in reader:
            finished = reader.line_num
            yield row
    except csv.Error as error:
        cause = "a cell is too long, or a quote" if "field limit" in str(error) else "a quote"
        raise InputError(f"line {start + finished + 1}: {cause} is not closed where its cell ends") from None


def _lines(text: str) -> Iterator[str]:
    if re.match(r"[^\r\n]*\r\r\n", text):  # what Python's csv module writes to a text file on Windows
        text = text.replace("\r\r\n", "\r\n")
    # A StringIO would hold four bytes for each character.
    data = text.encode(errors="surrogatepass")
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", "surrogatepass", newline="")


def _possible_headers(lines: list[str]) -> Iterator[tuple[list[str], tuple[int, str]]]:
    for start, line in enumerate(lines):
        # A heading may be wrapped over several lines, inside its quotes.
        window = lines[start : start + 5]
        for separator in SEPARATORS if line.strip() else "":
            with suppress(csv.Error):
                reader = csv.reader(window, delimiter=separator, skipinitialspace=True)
                yield next(reader), (start, separator)
