"""Tell the benchmark formats apart by content, since their files have any name."""

import re

from boconfl.instances.formats.benchmarks import steiner, stp, ufl
from boconfl.instances.formats.benchmarks.tokens import Tokens
from boconfl.instances.formats.draft import rerooted
from boconfl.instances.instance import Instance
from boconfl.instances.parsing.column import Column
from boconfl.instances.parsing.text import lines, shown
from boconfl.instances.support.errors import InputError

_UFLLIB_TITLE = re.compile(r"\A\s*FILE:", re.IGNORECASE)


def read_benchmark(text: str, root: Column | None, decimal: str | None) -> Instance:
    """The instance in an STP, OR-Library or UflLib file."""
    if stp.is_stp(text):
        return stp.stp_problem(lines(text), decimal).instance(root)
    text, titled = _UFLLIB_TITLE.subn(lambda title: title[0][:-5] + "#", text)
    tokens = Tokens(lines(text), decimal)
    if not titled and not (len(tokens.words) > 1 and "".join(tokens.words[:2]).isdecimal()):
        raise InputError(
            f"it begins with {shown(text.lstrip()[:30])}, which is none of the formats that boconfl reads: "
            "JSON, a folder of tables, .xlsx, STP, OR-Library, UflLib or a street map"
        )
    first_lines = [tokens.line(index) for index in range(min(6, len(tokens.words)))]
    if titled or (first_lines.count(first_lines[0]) == 3 and tokens.words[2] == "0"):
        return rerooted(ufl.read_ufllib(tokens), root)
    as_steiner, as_ufl = steiner.orlib_length(tokens), ufl.orlib_length(tokens)
    # Where the length fits both, the second line decides: an edge has three numbers, a facility two.
    edge_follows = len(first_lines) > 2 and first_lines[2:].count(first_lines[2]) == 3
    if len(tokens.words) == as_steiner and (as_steiner != as_ufl or edge_follows):
        return steiner.orlib_problem(tokens).instance(root)
    if len(tokens.words) == as_ufl and not edge_follows:
        return rerooted(ufl.read_orlib(tokens), root)
    kind, expected = ("Steiner", as_steiner) if edge_follows else ("facility location", as_ufl)
    raise InputError(
        f"as an OR-Library {kind} file that begins '{tokens.words[0]} {tokens.words[1]}' it should have "
        f"{f'{expected:,}' if expected else 'more'} numbers, but it has {len(tokens.words):,}; is it cut?"
    )
