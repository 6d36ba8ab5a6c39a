"""Numbers, names and tables as a terminal shows them."""

from collections.abc import Sequence


def amount(value: float) -> str:
    """
    >>> amount(1234567.5), amount(0.1 + 0.2)
    ('1,234,567.5', '0.3')
    """
    return f"{value:,.13g}"


def metres(length: float) -> str:
    """
    >>> metres(12345.67)
    '12,346 m'
    """
    return f"{length:,.0f} m"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "point"), counted(1200, "point")
    ('1 point', '1,200 points')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """A user's text on one line, with nothing that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """The lines of a table. Its first columns are flush left, and the others flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = ["<" if i < text_columns else ">" for i in range(len(widths))]
    return [
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)).rstrip()
        for row in cells
    ]
