"""SteinLib's STP format, with the prizes and roots of the 11th DIMACS Challenge."""

import re
from collections import defaultdict

from boconfl.instances.formats.benchmarks.steiner import SteinerProblem
from boconfl.instances.formats.benchmarks.tokens import declared
from boconfl.instances.parsing import limits
from boconfl.instances.parsing.column import Column, Notation
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.errors import InputError

# The keywords of each section that counts, and how many values each takes.
_SECTIONS = {
    "graph": {"nodes": 1, "edges": 1, "e": 3},
    "terminals": {"terminals": 1, "t": 1, "tp": 2, "root": 1, "rootp": 1},
    "coordinates": {"dd": 3},
}
_HARMLESS = ("comment", "comments", "coordinates", "tree", "drawing", "solutions", "run")
_BEGINNING = re.compile(r"^\s*(33D32945|SECTION\s)", re.IGNORECASE | re.MULTILINE)

#: For each keyword, its lines: the line's number, then its values.
_Entries = dict[str, list[tuple[int, list[str]]]]


def is_stp(text: str) -> bool:
    """Whether the text begins as an STP file does."""
    return _BEGINNING.search(text[:2000]) is not None


def stp_problem(lines: list[str], decimal: str | None = None) -> SteinerProblem:
    """The problem in these lines. The counts that the file declares must be met."""
    entries = _entries(lines)

    def column(keyword: str, index: int, what: str) -> Column:
        rows = entries[keyword]
        return Column([row[index] for _, row in rows], what, lambda i: f"line {rows[i][0]}", Notation(decimal))

    if not entries["nodes"]:
        raise InputError("there is no Graph section with a line 'Nodes'")
    if entries["t"] and entries["tp"]:
        raise InputError(f"line {entries['t'][0][0]}: terminals without a prize are mixed with prized ones")
    entries["root"] += entries["rootp"]
    if len(entries["root"]) > 1:
        raise InputError(f"line {entries['root'][1][0]}: there is a second root")
    kind = "tp" if entries["tp"] else "t"
    _require_count(entries, "edges", len(entries["e"]), 0)
    _require_count(entries, "terminals", len(entries[kind]), len(entries["root"]))
    line, (size,) = entries["nodes"][0]
    return SteinerProblem(
        size=declared(size, "nodes", line),
        edges=(column("e", 0, "node"), column("e", 1, "node"), column("e", 2, "cost")),
        terminals=column(kind, 0, "terminal"),
        prizes=column("tp", 1, "prize"),
        root=column("root", 0, "root"),
        positions=(column("dd", 0, "node"), column("dd", 1, "x"), column("dd", 2, "y")),
    )


def _entries(lines: list[str]) -> _Entries:
    entries: _Entries = defaultdict(list)
    section, seen = "", set()
    for number, line in enumerate(lines, 1):
        if not (words := line.partition("#")[0].split()):
            continue
        keyword, values = words[0].lower(), words[1:]
        if _SECTIONS.get(section, {}).get(keyword) == len(values):
            entries[keyword].append((number, values))
        elif keyword == "section":
            section = _section(values, number)
            seen.add(section)
        elif keyword == "end":
            section = ""
        elif keyword == "eof":
            break
        elif section and section not in _HARMLESS:
            raise InputError(f"line {number}: {_fault(section, keyword, line)}")
    if section or "terminals" not in seen:
        missing = f"the END of its {section} section" if section else "its Terminals section"
        raise InputError(f"the file is cut: {missing} is missing")
    return entries


def _section(values: list[str], line: int) -> str:
    name = values[0].lower() if values else ""
    if name not in _SECTIONS and name not in _HARMLESS:
        raise InputError(f"line {line}: the section {shown(' '.join(values))} is not supported")
    return name


def _fault(section: str, keyword: str, line: str) -> str:
    if keyword in ("a", "arcs"):
        return "directed arcs are not supported"
    if expected := _SECTIONS[section].get(keyword):
        return f"{shown(line.strip())} should have {expected} value{'s' * (expected > 1)} after its keyword"
    return f"{shown(line.strip())} does not belong in the {section} section"


def _require_count(entries: _Entries, what: str, found: int, spare: int) -> None:
    """`spare` allows for a root, which some files count among the terminals."""
    for line, (word,) in entries[what]:
        if not found <= declared(word, what, line, limits.MOST_ROWS) <= found + spare:
            raise InputError(f"line {line}: {int(word):,} {what} are declared, but the file has {found:,}")
