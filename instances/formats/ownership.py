"""Which files `write` may replace: those that it wrote itself, as it left them."""

import re
import warnings
from contextlib import suppress
from pathlib import Path

from boconfl.instances.formats.draft import FORMAT
from boconfl.instances.formats.reading import read
from boconfl.instances.formats.tables import schema
from boconfl.instances.formats.tables.assembly import files_in
from boconfl.instances.instance import Instance
from boconfl.instances.parsing.text import read_bytes
from boconfl.instances.parsing.workbook import Workbook
from boconfl.instances.support.errors import InputError

_JSON_MARK = re.compile(rb'"format"\s*:\s*"%b"' % FORMAT.encode())


def require_ours(path: Path, ending: str) -> None:
    """Refuse to write where that would replace, or hide, something of the user's."""
    if not path.exists():
        return
    if path.is_dir() == bool(ending):
        raise InputError(f"{path}: it is a {'folder' if ending else 'file'} already; choose another name")
    in_the_way = _foreign_file(path, ending) if ending else _foreign_table(path)
    if in_the_way:
        raise InputError(f"{in_the_way}: it is not boconfl's own, so it is not overwritten; choose another name")


def require_unedited(path: Path, ending: str, replacement: Instance) -> None:
    """Refuse to lose a user's edits. Our tables state their instance's fingerprint, and our JSON is one line."""
    about = path if ending else path / "about.csv"
    if not about.is_file() or not about.stat().st_size:
        return
    data = read_bytes(about)
    if "json" in ending and b"\n" not in data.strip():
        return
    seal = str(list(Workbook(data, str(path)).rows("about"))).encode() if ending == ".xlsx" else data
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        present = read(path).fingerprint
        if present == replacement.fingerprint or present.encode() in seal.replace(b"\0", b""):
            return
    raise InputError(f"{path}: it was written or edited by hand, so it is not overwritten; choose another name")


def _foreign_file(path: Path, ending: str) -> Path | None:
    if not path.is_file() or not path.stat().st_size:
        return None
    try:
        data = read_bytes(path)
        ours = _is_our_workbook(Workbook(data, str(path))) if ending == ".xlsx" else _JSON_MARK.search(data)
    except InputError:
        return path
    return None if ours else path


def _is_our_workbook(book: Workbook) -> bool:
    """A sheet that the user added makes it theirs."""
    only_tables = {schema.continued(sheet) for sheet in book.sheets} <= schema.LAYOUTS.keys()
    return only_tables and "about" in book.sheets and any(FORMAT in row for row in book.rows("about"))


def _foreign_table(folder: Path) -> Path | None:
    about = folder / "about.csv"
    ours = about.is_file() and FORMAT.encode() in read_bytes(about).replace(b"\0", b"")
    for table, paths in files_in(folder).items():
        for path in paths:
            if not ours or path.name != f"{table}.csv":
                return path
    return None
