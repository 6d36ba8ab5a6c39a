"""Column headings: the usual names for each thing, and how a row of them is matched."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from boconfl.instances.parsing.text import shown
from boconfl.instances.support.errors import InputError

_Candidate = TypeVar("_Candidate")

#: How many rows may stand above a header.
TITLE_ROWS = 100


def names(words: str, *endings: str) -> tuple[str, ...]:
    """Headings, best first: each of these words, alone and with each ending."""
    return tuple(word + ending for word in words.split() for ending in ("", *endings))


LONGITUDE = names("lon longitude lng long")
LATITUDE = names("lat latitude")
X = ("x", *LONGITUDE, *names("easting xcoord xcoordinate coordx xpos posx pointx"))
Y = ("y", *LATITUDE, *names("northing ycoord ycoordinate coordy ypos posy pointy"))
ID = names("id identifier key ref code name label")
COST = names("cost costs price totalcost capex expense kosten cout coste costo")
REVENUE = names("revenue revenues prize income profit value annualrevenue expectedrevenue umsatz erlos revenu")

_UNIT = re.compile(r"\(.*?\)|\[.*?\]|[\s_-]+(in[\s_-]+)?(eur|euros?|usd|gbp|chf|[€$£])\s*$")
_MONEY = r"(?:eur|euros?|usd|gbp|chf|[€$£¥])"
_BARE_UNIT = re.compile(rf"\(\D*\)|\[\D*\]|(in )?[km]?{_MONEY}( ?/ ?[a-z]+)?|k?m|°|deg|degrees|-", re.IGNORECASE)
_SCALE = re.compile(
    rf"(?<![a-z])([kmt]|mio\.?|tsd\.?) ?{_MONEY}|{_MONEY} ?[km]\b|(?<![0-9])1?000"
    r"|thousand|million|(/ ?|per )(k?m|met(er|re))\b",
    re.IGNORECASE,
)


def is_units(row: Sequence[object]) -> bool:
    """Whether this row under a header gives only the columns' units."""
    cells = [text for cell in row if (text := str(cell).strip())]
    return all(map(_BARE_UNIT.fullmatch, cells)) and bool(re.search(rf"[(\[]|{_MONEY}", "".join(cells), re.IGNORECASE))


def is_scaled(heading: object) -> bool:
    """Whether a heading's unit is thousands, millions or a rate by length.

    >>> is_scaled("Cost (k€)"), is_scaled("cost [EUR/m]"), is_scaled("Cost EUR")
    (True, True, False)
    """
    return _SCALE.search(str(heading)[:200]) is not None


def normalised(heading: object) -> str:
    """A heading without its case, accents, spacing, punctuation and unit.

    >>> normalised(" Opening_Cost (EUR) ")
    'openingcost'
    """
    text = unicodedata.normalize("NFKD", str(heading)[:200]).casefold()
    return "".join(filter(str.isalnum, _UNIT.sub("", text)))


@dataclass(frozen=True)
class Layout:
    """The columns that a reader wants, each with its headings, and which of them it cannot do without."""

    wanted: Mapping[str, Sequence[str]]
    required: Sequence[str] = ()
    #: A column whose heading begins with one of these is wanted too, under its heading.
    prefixes: tuple[str, ...] = ()
    #: The most cells in a row without headings. They are the first of the wanted columns.
    unnamed: int | None = None

    def matches(self, header: Sequence[object]) -> dict[str, list[int]]:
        """For each wanted column that the header has, the positions that fit it, best first."""
        found: dict[str, list[int]] = {}
        for position, heading in enumerate(header):
            found.setdefault(normalised(heading), []).append(position)
        matches = {
            name: [at for key in dict.fromkeys(map(normalised, (name, *headings))) for at in found.get(key, [])]
            for name, headings in self.wanted.items()
        }
        return {name: positions for name, positions in matches.items() if positions}

    def best(self, candidates: Iterable[tuple[Sequence[object], _Candidate]]) -> _Candidate:
        """Of rows that might be the header, the first with the most wanted columns."""
        best, most = None, (-1, -1, False)
        for header, candidate in candidates:
            matches = self.matches(header)
            score = (sum(name in matches for name in self.required), len(matches), len(header) > 1)
            if score > most:
                best, most = (header, candidate), score
            if len(matches) == len(self.wanted):
                break
        if best is None:
            raise InputError("the table is empty: it has not even a header")
        self.require(best[0])
        return best[1]

    def require(self, header: Sequence[object]) -> None:
        """Refuse a header that lacks a required column."""
        matches = self.matches(header)
        if missing := [name for name in self.required if name not in matches]:
            found = ", ".join(shown(heading) for heading in header[:8] if heading != "")
            raise InputError(
                f"there is no column {missing[0]!r}: the header needs {', '.join(self.required)}, "
                f"and the nearest row has {found or 'nothing'}"
            )
