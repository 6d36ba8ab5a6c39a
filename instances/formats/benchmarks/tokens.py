"""Benchmark files that are a stream of numbers."""

import numpy as np

from boconfl.instances.parsing import limits
from boconfl.instances.parsing.column import Column, Notation
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.errors import InputError


class Tokens:
    """The words of a file, each with its line. Lines that begin with # are comments."""

    def __init__(self, lines: list[str], decimal: str | None = None) -> None:
        rows = [[] if line.lstrip().startswith("#") else line.split() for line in lines]
        self.words = [word for row in rows for word in row]
        self._line_ends = np.cumsum([len(row) for row in rows])
        self._notation = Notation(decimal)

    def line(self, index: int) -> int:
        """The number of the line that holds this word."""
        return int(np.searchsorted(self._line_ends, index, side="right")) + 1

    def begin_lines(self, indices: Longs) -> bool:
        """Whether each of these words is the first on its line."""
        return bool(np.isin(indices, self._line_ends).all())

    def column(self, indices: Longs, what: str) -> Column:
        """The words at these indices."""
        cells = list(map(self.words.__getitem__, indices.ravel().tolist()))
        return Column(cells, what, lambda i: f"line {self.line(int(indices.flat[i]))}", self._notation)

    def amounts(self, indices: Longs, what: str) -> Floats:
        """The amounts at these indices, in their shape."""
        return self.column(indices, what).amounts().reshape(indices.shape)

    def count(self, index: int, what: str, limit: int = limits.MOST_DECLARED) -> int:
        """The count that a header gives at this index."""
        if index >= len(self.words):
            raise InputError(f"the file is cut before its number of {what}")
        return declared(self.words[index], what, self.line(index), limit)


def declared(word: str, what: str, line: int, limit: int = limits.MOST_DECLARED) -> int:
    """A count from a header, refused before anything of that size is made."""
    if not (word.isascii() and word.isdigit()):
        raise InputError(f"line {line}: the number of {what} is {shown(word)}, not a whole number")
    if len(word) > 18 or int(word) > limit:
        raise InputError(f"line {line}: {shown(word)} {what} are more than the limit of {limit:,}")
    return int(word)


def node_positions(column: Column, size: int) -> Longs:
    """Positions from 0 for node numbers from 1 to `size`."""
    numbers = column.amounts()
    unknown = (numbers < 1) | (numbers > size) | (numbers != np.rint(numbers))
    if unknown.any():
        index = int(unknown.argmax())
        raise column.error(index, f"unknown node {shown(column.cells[index])}: the nodes are 1 to {size}")
    return numbers.astype(np.int64) - 1
