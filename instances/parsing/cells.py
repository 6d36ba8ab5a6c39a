"""Text in a cell that a spreadsheet must not run as a formula, nor a reader trim."""

import re

from boconfl.instances.parsing.numbers import is_plain

_FORMULA = re.compile(r"'*[=+\-@]")
# A spreadsheet that splits at semicolons or tabs heeds no quotes in the middle of a line, so a cell may begin here.
_INNER_START, _INNER_FORMULA = r"(?<=[;\t\r\n])", r"""(?=[' "]*+[=+\-@])"""
_UNGUARDED, _GUARD = re.compile(_INNER_START + _INNER_FORMULA), re.compile(f"{_INNER_START}'{_INNER_FORMULA}")


def protected(text: str) -> str:
    """For a CSV file: the text with an apostrophe wherever a formula could begin.

    >>> protected("=1+1"), protected("a;=1+1"), protected("-17"), protected("'s-Hertogenbosch")
    ("'=1+1", "a;'=1+1", '-17', "'s-Hertogenbosch")
    """
    text = _UNGUARDED.sub("'", text)
    if _is_padded(text):
        return f"'{text}'"
    return f"'{text}" if _FORMULA.match(text) and not is_plain(text) else text


def shielded(text: str) -> str:
    """For a workbook, whose cells are marked as text: changed only where reading would change it."""
    return protected(text) if _is_padded(text) or unprotected(text) != text else text


def unprotected(text: str) -> str:
    """The inverse of both."""
    if "'" not in text:
        return text
    if text.startswith("'"):
        text = text[1:-1] if text.endswith("'") and _is_padded(text) else text[1:] if _FORMULA.match(text) else text
    return _GUARD.sub("", text)


def _is_padded(text: str) -> bool:
    """Spaces around a cell are trimmed, so text that has them is written between two apostrophes."""
    core = text.strip("'")
    return core != core.strip()
