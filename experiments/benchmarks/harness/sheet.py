"""One benchmark's findings, printed and saved as they come."""

from dataclasses import dataclass, field
from pathlib import Path

import click

from boconfl.experiments import machine
from boconfl.experiments.benchmarks.harness.bench import Verdict
from boconfl.experiments.tables import ResultTable, Row, write_text

_MARK = "<!-- boconfl-study bench, version 1 -->"


@dataclass
class Sheet:
    """Keeps `NAME.md` in the folder, if there is one, up to date."""

    name: str
    purpose: str
    command: str
    folder: Path | None
    rows: list[Row] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    ending: str = "Unfinished."

    def open(self) -> None:
        if self.folder and self._path.exists() and not self._path.read_bytes().startswith(_MARK.encode()):
            raise FileExistsError(f"{self._path} is not a benchmark's file, so it is left alone")
        click.echo(self._heading())

    def add(self, finding: Row | Verdict) -> None:
        if isinstance(finding, Verdict):
            self.verdicts.append(finding)
        else:
            self.rows.append(finding)
            lines = self._cases().splitlines()
            click.echo("\n".join(lines if len(self.rows) == 1 else lines[-1:]))
        self._save()

    def close(self, ending: str = "") -> None:
        """An ending says why the findings stop short."""
        self.ending = ending or ("" if self.rows else "No case was chosen.")
        click.echo(f"\n{self._verdicts()}")
        if self.rows:
            self._save()

    @property
    def _path(self) -> Path:
        return (self.folder or Path()) / f"{self.name}.md"

    def _heading(self) -> str:
        return f"## {self.name}\n\n{self.purpose}\n\n`{self.command}`\n"

    def _cases(self) -> str:
        columns = self.rows[0] if self.rows else ()
        return ResultTable(self.name, self.rows, {column: _format(column) for column in columns}).markdown()

    def _verdicts(self) -> str:
        table = ResultTable(self.name, [verdict._asdict() for verdict in self.verdicts])
        return (table.markdown() if self.verdicts else "") + (f"\n{self.ending}\n" if self.ending else "")

    def _save(self) -> None:
        if self.folder:
            parts = (
                _MARK,
                self._heading(),
                self._verdicts(),
                self._cases(),
                machine.sentence(machine.describe()),
            )
            write_text(self._path, "\n".join(parts) + "\n")


def _format(column: str) -> str:
    if column == "memory MB":
        return ",.0f"
    return ".6f" if "epsilon" in column or "hypervolume" in column else ",.3f"
