"""Text in a CSV cell that a spreadsheet must not run as a formula, nor a reader trim."""

import re

from boconfl.instances.formats.numbers import is_plain

_FORMULA = re.compile(r"'*[=+\-@]")


def protected(text: str) -> str:
    """The text behind an apostrophe if it could be a formula, or between two if it has outer spaces.

    >>> protected("=1+1"), protected("-17"), protected("'s-Hertogenbosch")
    ("'=1+1", '-17', "'s-Hertogenbosch")
    """
    if _is_padded(text):
        return f"'{text}'"
    return f"'{text}" if _FORMULA.match(text) and not is_plain(text) else text


def unprotected(text: str) -> str:
    """The inverse of `protected`."""
    if not text.startswith("'"):
        return text
    if text.endswith("'") and _is_padded(text):
        return text[1:-1]
    return text[1:] if _FORMULA.match(text) else text


def _is_padded(text: str) -> bool:
    core = text.strip("'")
    return core != core.strip()
