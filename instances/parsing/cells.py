"""Text in a cell that a spreadsheet must not run as a formula, nor a reader trim."""

import re

from boconfl.instances.parsing.numbers import is_plain

_FORMULA = re.compile(r"'*[=+\-@]")


def protected(text: str) -> str:
    """For a CSV file: the text behind an apostrophe if it could be a formula.

    >>> protected("=1+1"), protected("-17"), protected("'s-Hertogenbosch")
    ("'=1+1", '-17', "'s-Hertogenbosch")
    """
    if _is_padded(text):
        return f"'{text}'"
    return f"'{text}" if _FORMULA.match(text) and not is_plain(text) else text


def shielded(text: str) -> str:
    """For a workbook, whose cells are marked as text: changed only where reading would change it."""
    return protected(text) if text.startswith("'") or _is_padded(text) else text


def unprotected(text: str) -> str:
    """The inverse of both."""
    if not text.startswith("'"):
        return text
    if text.endswith("'") and _is_padded(text):
        return text[1:-1]
    return text[1:] if _FORMULA.match(text) else text


def _is_padded(text: str) -> bool:
    """Spaces around a cell are trimmed, so text that has them is written between two apostrophes."""
    core = text.strip("'")
    return core != core.strip()
