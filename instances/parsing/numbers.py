"""Numbers as people type them: decimal commas, grouped thousands and currency signs."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from boconfl.instances.support.errors import InputError

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_DOUBTFUL = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
# Only known currencies: any other letters, as in "12k" or "3 km", may change what the number means.
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$¢-¥฿₠-⃀]|EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|BRL|MXN|ZAR"
    r"|[Ee]uros?|S?Fr\.?|[Kk]r\.?|zł|Kč|Ft|Rs\.?|円|元)"
)
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?) ?(?:{_CURRENCY} ?)?(?P<inner>[+-]?)(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    rf"(?P<dash>(?<=[.,])--?)?(?P<exponent>[eE][+-]?[0-9]+)?(?: ?{_CURRENCY})?"
)
_PLAINER = str.maketrans("−–’`", "--''")
_LAYOUTS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{other}' ])(?:[0-9]{{3}}(?P=group))*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}})(?:[{mark}](?P<fraction>[0-9]*))?"
    )
    for mark, other in (".,", ",.")
}


class Reading(NamedTuple):
    """What a text is worth with a decimal point and with a decimal comma; None where it is no number."""

    point: float | None
    comma: float | None

    @property
    def doubtful(self) -> bool:
        """Whether the value depends on the decimal mark, as that of 1,234 does."""
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def mark(self) -> str | None:
        """The decimal mark that this text proves."""
        if (self.point is None) == (self.comma is None):
            return None
        return "." if self.comma is None else ","

    def value(self, mark: str | None) -> float | None:
        """The only value that it can have, or else its value with this mark."""
        return self.comma if (self.mark or mark) == "," else self.point


def reading(text: str) -> Reading:
    """Both readings of a cell."""
    if _PLAIN.fullmatch(text) and not _DOUBTFUL.fullmatch(text.lstrip("+-")):
        return Reading(float(text), None if "." in text else float(text))
    text = " ".join(unicodedata.normalize("NFKC", text).split()) if _is_wide(text) else " ".join(text.split())
    text = text.translate(_PLAINER).removeprefix("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    match = _DRESSED.fullmatch(text)
    if not match or (match["sign"] and match["inner"]):
        return Reading(None, None)
    return Reading(_value(match, "."), _value(match, ","))


def is_plain(text: str) -> bool:
    """Whether a program would have written the number this way."""
    return _PLAIN.fullmatch(text) is not None


def marks_proved(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove."""
    texts = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
    return {mark for text in texts if (mark := reading(text).mark)}


def require_decimal(decimal: str | None) -> None:
    """Refuse anything but a point or a comma as the decimal mark."""
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal is '.' or ',', not {decimal!r}")


def _is_wide(text: str) -> bool:
    """Whether it was typed in full-width digits. Normalising any other text would turn 2² into 22."""
    return not text.isascii() and all(c.isascii() or "\uff00" <= c <= "\uffef" or c in "円元" for c in text)


def _value(match: re.Match[str], mark: str) -> float | None:
    layout = _LAYOUTS[mark].fullmatch(match["digits"])
    if not layout or not (layout["whole"] or layout["fraction"]) or (match["exponent"] and layout["group"]):
        return None
    whole = re.sub(r"\D", "", layout["whole"])
    return float(f"{match['sign']}{match['inner']}{whole}.{layout['fraction'] or ''}{match['exponent'] or ''}")
