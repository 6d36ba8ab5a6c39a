"""A column of cells from any source, which becomes ids or numbers or says where it cannot."""

import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from boconfl.instances.parsing import limits, numbers
from boconfl.instances.parsing.cells import unprotected
from boconfl.instances.parsing.headers import names
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Bools, Floats, Longs
from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.instances.units import LARGEST_AMOUNT

_NOT_PLAIN = re.compile(r"[^0-9.eE+\- \n]")
_PROVES_POINT = re.compile(r"\.(?:[0-9]{4}|[0-9]{0,2}(?![0-9]))")
_INFINITE = (math.inf, "inf", "+inf", "infinity", "∞", "unlimited")
_TRUE = names("true t yes y 1 1.0 x ✓ office wahr ja vrai oui verdadero sí si vero sim waar tak")
_FALSE = ("", *names("false f no n 0 0.0 - nan none falsch nein nee faux non falso não onwaar nie"))
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")


@dataclass(frozen=True)
class Notation:
    """What is known about a column's decimal mark, beyond what its own cells prove."""

    #: The mark that the user named.
    decimal: str | None = None
    #: Whether a bare 1.234 has a decimal point, as it has in JSON and between commas.
    point_is_usual: bool = True
    #: The marks that the neighbouring columns prove.
    nearby: Callable[[], set[str]] = set


@dataclass(frozen=True)
class Column:
    """Cells as they were found. `what` is their name in a message, and `place(i)` says where cell `i` is."""

    cells: Sequence[Any]
    what: str
    place: Callable[[int], str]
    notation: Notation = field(default_factory=Notation)
    #: True for the cells of a file of tables, where spaces around a text are no part of it.
    padded: bool = False

    def __len__(self) -> int:
        return len(self.cells)

    def error(self, index: int, cause: str) -> InputError:
        """The error to raise about one cell."""
        return InputError(f"{self.place(int(index))}: {cause}")

    def texts(self) -> list[str]:
        """The cells as text, empty where blank. A whole number reads the same as its digits."""
        texts = list(self.cells)
        if not set(map(type, texts)) <= {str}:
            texts = [str(int(c)) if type(c) in (int, float) and abs(c) < 1e18 and c % 1 == 0 else c for c in texts]
            texts = [cell if type(cell) is str else self._text(i, cell) for i, cell in enumerate(texts)]
        if self.padded:
            texts = list(map(str.strip, texts))
        joined = "\n" + "\n".join(texts)
        if ("\0" in joined or not joined.isascii()) and _UNWRITABLE.search(joined):
            index = next(i for i, text in enumerate(texts) if _UNWRITABLE.search(text))
            raise self.error(index, f"the {self.what} {shown(texts[index])} is not valid text")
        return list(map(unprotected, texts)) if self.padded and "'" in joined else texts

    def ids(self, *, distinct: bool = False) -> list[str]:
        """The cells as ids, none of which may be blank."""
        ids = self.texts()
        if not all(ids):
            raise self.error(ids.index(""), f"the {self.what} is missing")
        if max(map(len, ids), default=0) > limits.LONGEST_ID:
            index = ids.index(max(ids, key=len))
            raise self.error(index, f"the {self.what} passes the limit of {limits.LONGEST_ID:,} characters")
        if distinct and len(set(ids)) < len(ids):
            first: dict[str, int] = {}
            index = next(i for i, id_ in enumerate(ids) if first.setdefault(id_, i) != i)
            raise self.error(index, f"the {self.what} {shown(ids[index])} is repeated")
        return ids

    def positions_in(self, known: Mapping[str, int], among: str, *, blank: int | None = None) -> Longs:
        """For each id, its position among the known ones. `blank` stands in for an empty cell."""
        if not self.padded or _survive_trimming(known):
            # A cell that is a known id as it stands needs no checks, and each pass saved keeps reading linear.
            with suppress(KeyError, TypeError):
                return _looked_up(self.cells, known)
        ids, known = (self.ids(), known) if blank is None else (self.texts(), {**known, "": blank})
        with suppress(KeyError):
            return _looked_up(ids, known)
        spellings = {composed(id_): position for id_, position in known.items()}
        positions = [known.get(id_, spellings.get(composed(id_))) for id_ in ids]
        if None in positions:
            index = positions.index(None)
            cause = f"unknown {self.what} {shown(ids[index])}: it is not among the {among}"
            raise self.error(index, cause + near_miss(ids[index], known))
        return np.array(positions, np.int64)

    def amounts(self, *, blank: float | None = None, largest: float = LARGEST_AMOUNT) -> Floats:
        """The cells as money: finite and not negative. `blank` stands in for an empty cell."""
        values = self.coordinates(largest=largest)
        self._refuse(values < 0, "is negative")
        if blank is not None:
            return np.where(np.isnan(values), blank, values)
        if np.isnan(values).any():
            index = int(np.isnan(values).argmax())
            is_nan = isinstance(self.cells[index], float)
            raise self.error(index, f"the {self.what} is missing" + " (NaN is not a finite number)" * is_nan)
        return values

    def coordinates(self, *, largest: float = LARGEST_AMOUNT) -> Floats:
        """The cells as finite numbers of either sign, with NaN where blank."""
        values = self._plain_numbers()
        if values is None:
            values = self._typed_numbers()
        self._refuse(np.isinf(values), "is not finite")
        self._refuse(np.abs(values) > largest, f"passes the limit of {largest:g}")
        return values

    def flags(self) -> Bools:
        """The cells as true or false. A blank is false."""
        words = list(map(str, self.cells))
        meanings = {word: word.strip().casefold() for word in set(words)}
        if odd := {word for word, meaning in meanings.items() if meaning not in (*_TRUE, *_FALSE, self.what)}:
            index = next(i for i, word in enumerate(words) if word in odd)
            raise self.error(index, f"the {self.what} flag {shown(self.cells[index])} is neither true nor false")
        marked = {word for word, meaning in meanings.items() if meaning not in _FALSE}
        return np.fromiter(map(marked.__contains__, words), np.bool_, len(words))

    def where(self, chosen: Bools) -> "Column":
        """These cells only, which still know their places."""
        rows = np.flatnonzero(chosen).tolist()
        return replace(self, cells=[self.cells[row] for row in rows], place=lambda index: self.place(rows[index]))

    def without_infinities(self) -> "Column":
        """The column with a blank in place of each infinity."""
        words = (cell.strip().lower() if isinstance(cell, str) else _as_number(cell) for cell in self.cells)
        cells = [None if word in _INFINITE else cell for word, cell in zip(words, self.cells, strict=True)]
        return replace(self, cells=cells)

    def values(self) -> list[str | float | None]:
        """The cells as they are: text, a finite number, or None where blank."""
        return [
            cell if type(cell) is int else None if not text else text if isinstance(cell, str) else float(cell)
            for cell, text in zip(self.cells, self.texts(), strict=True)
        ]

    def _refuse(self, faulty: Any, cause: str) -> None:
        if faulty.any():
            index = int(faulty.argmax())
            raise self.error(index, f"the {self.what} {shown(self.cells[index])} {cause}")

    def _text(self, index: int, cell: object) -> str:
        text = as_text(cell)
        if text is None:
            raise self.error(index, f"the {self.what} must be text or a number, not {shown(cell)}")
        return text

    def _plain_numbers(self) -> Floats | None:
        """The fast path, for a column that a program wrote."""
        kinds = set(map(type, self.cells))
        if kinds == {str}:
            joined = "\n".join(self.cells)
            settled = self.notation.decimal != "," and _PROVES_POINT.search(joined)
            if _NOT_PLAIN.search(joined) or ("." in joined and not settled):
                return None
        elif not kinds <= {int, float}:
            return None
        with suppress(ValueError, OverflowError):
            return np.fromiter(map(float, self.cells), np.float64, len(self.cells))
        return None

    def _typed_numbers(self) -> Floats:
        texts = dict.fromkeys(cell for cell in self.cells if isinstance(cell, str))
        readings = {text: numbers.reading(text) for text in texts if text.strip()}
        mark = self._decimal_mark(readings)
        known = dict.fromkeys(texts, math.nan) | {text: both.value(mark) for text, both in readings.items()}
        values = [known[cell] if isinstance(cell, str) else _as_number(cell) for cell in self.cells]
        self._refuse(np.array([value is None for value in values], bool), "is not a finite number")
        return np.array(values, np.float64)

    def _decimal_mark(self, readings: Mapping[str, numbers.Reading]) -> str | None:
        """The mark by which cells such as 1,234 are read. It is never guessed in silence."""
        doubtful = [text for text, both in readings.items() if both.doubtful]
        if not doubtful:
            return None
        text = next((text for text in doubtful if not numbers.is_plain(text.strip())), doubtful[0])
        index = next(i for i, cell in enumerate(self.cells) if cell is text)
        proved = {mark for both in readings.values() if (mark := both.mark)}
        if named := self.notation.decimal:
            if proved and named not in proved:
                raise self.error(index, f"the other numbers in the column of {text!r} contradict --decimal {named}")
            return named
        if len(proved) == 1:
            return proved.pop()
        nearby = proved or self.notation.nearby()
        if not proved and nearby != {","} and self.notation.point_is_usual and numbers.is_plain(text.strip()):
            return "."
        point, comma = readings[text]
        choice = f"{point:g} with --decimal . or {comma:g} with --decimal ,"
        if len(nearby) != 1:
            raise self.error(index, f"the {self.what} {text!r} is ambiguous: it is {choice}")
        (mark,) = nearby
        notice = f"{text!r} is {choice} and was read with --decimal {mark} like the other columns"
        warnings.warn(f"{self.place(index)}: {notice}", InputWarning, stacklevel=2)
        return mark


def single(cell: object, what: str, place: str) -> Column:
    """One value, to be checked as a column's are."""
    return Column([cell], what, lambda _: place)


def as_text(cell: object) -> str | None:
    """The id that a cell stands for: empty where it is blank, and None where it cannot be an id."""
    if isinstance(cell, str):
        return str.__str__(cell)
    if isinstance(cell, Integral) and not isinstance(cell, bool):
        return str(int(cell)) if int(cell).bit_length() < 4096 else None
    number = _as_number(cell)
    if number is None or math.isinf(number):
        return None
    return "" if math.isnan(number) else str(int(number)) if number.is_integer() else repr(number)


def composed(id_: str) -> str:
    """One spelling for ids that look alike: macOS stores an accent apart from its letter, and Windows does not."""
    return unicodedata.normalize("NFC", id_)


def near_miss(unknown: str, known: Mapping[str, int]) -> str:
    """A hint where a known id differs only by case, spaces or leading zeros."""
    wanted = unknown.strip().lstrip("0").casefold()
    close = next((id_ for id_ in known if id_.strip().lstrip("0").casefold() == wanted), None)
    return f" ({shown(close)} is, but ids are compared exactly)" if close else ""


def _looked_up(ids: Sequence[Any], known: Mapping[str, int]) -> Longs:
    return np.fromiter(map(known.__getitem__, ids), np.int64, len(ids))


def _survive_trimming(ids: Mapping[str, int]) -> bool:
    return all(id_ == id_.strip() and unprotected(id_) == id_ for id_ in ids)


def _as_number(cell: object) -> float | None:
    if cell is None:
        return math.nan
    if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
        return None
    try:
        # A narrow float means the decimal that it prints as, not its binary expansion.
        return float(str(cell)) if isinstance(cell, np.float32 | np.float16) else float(cell)
    except (OverflowError, ValueError):
        return math.inf
