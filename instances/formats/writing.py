"""Write an instance in the format that the path's ending names."""

import csv
import gzip
import io
import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from boconfl.instances.formats import ownership
from boconfl.instances.formats.json_form import to_dict
from boconfl.instances.formats.tables.sheets import Sheet, to_sheets
from boconfl.instances.formats.tables.xlsx_writer import write_workbook
from boconfl.instances.instance import Instance
from boconfl.instances.parsing.cells import protected, shielded
from boconfl.instances.parsing.text import PathLike, collector_paused
from boconfl.instances.support.errors import InputError
from boconfl.instances.support.files import written_whole


def write(instance: Instance, path: PathLike) -> None:
    """Write `.json`, `.json.gz` or `.xlsx`, or a folder of CSV files where the path has no ending.

    What boconfl wrote there is replaced, whole or not at all, unless it was edited. Any other file is left alone.
    """
    ending = require_writable(path)
    with collector_paused():
        ownership.require_unedited(Path(path), ending, instance)
        if not ending:
            return _write_folder(_escaped(instance, protected), Path(path))
        with written_whole(path) as file:
            if ending == ".xlsx":
                return write_workbook(_escaped(instance, shielded), file)
            data = json.dumps(to_dict(instance), ensure_ascii=False).encode() + b"\n"
            file.write(gzip.compress(data, 4, mtime=0) if ending == ".json.gz" else data)


def require_writable(path: PathLike) -> str:
    """Refuse a path that `write` would refuse. Gives the ending that names its format, empty for a folder."""
    target = Path(path)
    ending = next((e for e in (".json", ".json.gz", ".xlsx") if target.name.lower().endswith(e)), "")
    if not ending and target.suffix[1:2].isalpha() and not target.is_dir() and str(path)[-1] not in "/\\":
        raise InputError(
            f"{path}: an instance cannot be written as {target.suffix}; "
            "end the name in .json, .json.gz or .xlsx, or name a folder for CSV files"
        )
    ownership.require_ours(target, ending)
    return ending


def _escaped(instance: Instance, escape: Callable[[str], str]) -> dict[str, Sheet]:
    sheets = to_sheets(instance)
    for heading, cell in {"key": "fingerprint", "text": instance.fingerprint, "number": None}.items():
        sheets["about"][heading].append(cell)
    for name, sheet in sheets.items():
        sheets[name] = sheet = {escape(heading): cells for heading, cells in sheet.items()}
        for heading, cells in sheet.items():
            texts = {cell for cell in cells if isinstance(cell, str)}
            if changed := {text: safe for text in texts if (safe := escape(text)) != text}:
                sheet[heading] = [changed.get(cell, cell) for cell in cells]
    return sheets


def _write_folder(sheets: Mapping[str, Sheet], folder: Path) -> None:
    """No file is put in place until all are written, so a full disk leaves the earlier tables together."""
    with ExitStack() as stack:
        for name, sheet in sheets.items():
            _write_csv(sheet, stack.enter_context(written_whole(folder / f"{name}.csv")))
    if "bends" not in sheets:
        (folder / "bends.csv").unlink(missing_ok=True)


def _write_csv(sheet: Sheet, file: BinaryIO) -> None:
    columns = [
        [str(flag).lower() for flag in cells] if cells and isinstance(cells[0], bool) else cells
        for cells in sheet.values()
    ]
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC):
        text = io.StringIO()
        writer = csv.writer(text, quoting=quoting)
        writer.writerow(sheet)
        writer.writerows(zip(*columns, strict=True))
        content = text.getvalue()
        # A spreadsheet may split at these as well, unless they are in quotes.
        if ";" not in content and "\t" not in content:
            break
    # Without a byte-order mark, Excel shows UTF-8 as a code page.
    file.write(content.encode("ascii" if content.isascii() else "utf-8-sig"))
    file.flush()
