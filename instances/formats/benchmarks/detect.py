"""Tell the benchmark formats apart by content, since their files have any name."""

import re
import warnings

from boconfl.instances.formats.benchmarks import steiner, stp, ufl
from boconfl.instances.formats.benchmarks.tokens import Tokens
from boconfl.instances.formats.draft import rerooted
from boconfl.instances.instance import Instance
from boconfl.instances.parsing.column import Column
from boconfl.instances.parsing.text import lines, shown
from boconfl.instances.support.errors import InputError, InputWarning

_UFLLIB_TITLE = re.compile(r"\A\s*FILE:", re.IGNORECASE)
_PADDED = re.compile(rb"(\s*+[0-9]++\s++[0-9]++\s[0-9.\s]++)\0")
# Inside a number they would stand for lost digits.
_PADDING = re.compile(rb"(?<=\s)\0++|(?<!\0)\0++(?=\s)")


def without_padding(data: bytes) -> bytes:
    """A file of numbers without the NUL bytes, and the stale text after them, with which old disks filled a block."""
    if not (numbers := _PADDED.match(data)):
        return data
    tokens = Tokens(lines(numbers[1].decode()))
    if not "".join(tokens.words[:2]).isdecimal() or len(tokens.words) != ufl.orlib_length(tokens):
        return _PADDING.sub(b"", data)
    if stale := len(data[numbers.end() :].replace(b"\0", b" ").split()):
        notice = f"the file is complete before its NUL bytes, so the {stale:,} numbers after them are left out"
        warnings.warn(notice, InputWarning, stacklevel=2)
    return numbers[1]


def read_benchmark(text: str, root: Column | None, decimal: str | None, layout: str | None) -> Instance:
    """The instance in an STP, OR-Library, Holmberg or UflLib file."""
    if stp.is_stp(text):
        return stp.stp_problem(lines(text), decimal).instance(root)
    text, titled = _UFLLIB_TITLE.subn(lambda title: title[0][:-5] + "#", text)
    tokens = Tokens(lines(text), decimal)
    if not titled and not (len(tokens.words) > 1 and "".join(tokens.words[:2]).isdecimal()):
        raise InputError(
            f"it begins with {shown(text.lstrip()[:30])}, which is none of the formats that boconfl reads: "
            "JSON, a folder of tables, .xlsx, STP, OR-Library, Holmberg, UflLib or a street map"
        )
    first_lines = [tokens.line(index) for index in range(min(6, len(tokens.words)))]
    if titled or (first_lines.count(first_lines[0]) == 3 and tokens.words[2] == "0"):
        return rerooted(ufl.read_ufllib(tokens), root)
    as_steiner, as_ufl = steiner.orlib_length(tokens), ufl.orlib_length(tokens)
    # Where the length fits both, the second line decides: an edge has three numbers, a facility two.
    edge_follows = len(first_lines) > 2 and first_lines[2:].count(first_lines[2]) == 3
    edge_follows = edge_follows and not layout
    if len(tokens.words) == as_steiner and (as_steiner != as_ufl or edge_follows):
        return steiner.orlib_problem(tokens).instance(root)
    if len(tokens.words) == as_ufl and not edge_follows:
        return rerooted(ufl.read_orlib_or_holmberg(tokens, layout), root)
    kind, expected = ("Steiner", as_steiner) if edge_follows else ("facility location", as_ufl)
    raise InputError(
        f"as an OR-Library {kind} file that begins '{tokens.words[0]} {tokens.words[1]}' it should have "
        f"{f'{expected:,}' if expected else 'more'} numbers, but it has {len(tokens.words):,}; is it cut?"
    )
