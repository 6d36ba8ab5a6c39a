"""A table, and its three written forms."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boconfl.instances.parsing.cells import protected
from boconfl.instances.support.files import written_whole

Row = Mapping[str, Any]

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "[": "{[}",
    "]": "{]}",
    "–": "--",
    "Δ": r"$\Delta$",
}


@dataclass(frozen=True)
class ResultTable:
    """Rows by column name. CSV keeps every digit; the other forms round to `formats`, by column."""

    title: str
    rows: Sequence[Row]
    formats: Mapping[str, str] | str = ""

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for row in self.rows for column in row))

    def markdown(self) -> str:
        lines = [self.columns, ["---"] * len(self.columns), *self._cells()]
        return "".join(f"| {' | '.join(map(markdown_text, line))} |\n" for line in lines)

    def csv(self) -> str:
        text = io.StringIO()
        columns = self.columns
        lines: list[list[Any]] = [columns, *([row.get(column) for column in columns] for row in self.rows)]
        csv.writer(text, lineterminator="\n").writerows(map(_inert, line) for line in lines)
        return text.getvalue()

    def latex(self) -> str:
        """A `tabular` that needs the booktabs package."""
        head, *body = (" & ".join(map(_latex_text, line)) + r" \\" for line in [self.columns, *self._cells()])
        begin = r"\begin{tabular}{l" + "r" * (len(self.columns) - 1) + "}"
        lines = [f"% {_latex_text(self.title)}", begin, r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
        return "\n".join([*lines, r"\end{tabular}", ""])

    def _cells(self) -> Iterable[list[str]]:
        columns, formats = self.columns, self.formats
        specs = [formats if isinstance(formats, str) else formats.get(column, "") for column in columns]
        for row in self.rows:
            yield [shown(row.get(column), spec) for column, spec in zip(columns, specs, strict=True)]


def shown(value: Any, spec: str = "") -> str:
    """A cell as a reader sees it."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format(value, spec or ",.10g")
    return f"{value:,}" if isinstance(value, int) else str(value)


def markdown_text(text: str) -> str:
    """Text that Markdown shows as typed, on one line."""
    return re.sub(r"([\\|<*`\[$])", r"\\\1", " ".join(text.split()))


def write_text(path: Path, text: str) -> None:
    with written_whole(path) as file:
        file.write(text.encode())


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in " ".join(text.split()))


def _inert(value: Any) -> Any:
    """A cell that no spreadsheet takes for a formula."""
    if isinstance(value, float) and math.isnan(value):
        return None
    return protected(value) if isinstance(value, str) else value
