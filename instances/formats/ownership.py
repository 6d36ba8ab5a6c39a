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
from boconfl.instances.support.ownership import refuse_foreign

_JSON_MARK = re.compile(rb'"format"\s*:\s*"%b"' % FORMAT.encode())


def require_ours(path: Path, ending: str) -> None:
    """Refuse to write where that would replace, or hide, something of the user's."""
    if not path.exists():
        return
    if path.is_dir() == bool(ending):
        raise InputError(f"{path}: it is a {'folder' if ending else 'file'} already; choose another name")
    if ending:
        return refuse_foreign(path, _is_our_workbook if ending == ".xlsx" else _is_our_json)
    about = path / "about.csv"
    ours = about.is_file() and FORMAT.encode() in read_bytes(about).replace(b"\0", b"")
    for files in files_in(path).values():
        for file in files:
            refuse_foreign(file, lambda table: ours and table.suffix == ".csv" and table.stem in schema.LAYOUTS)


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


def _is_our_json(path: Path) -> bool:
    return _JSON_MARK.search(read_bytes(path)) is not None


def _is_our_workbook(path: Path) -> bool:
    """A sheet that the user added makes it theirs."""
    book = Workbook(read_bytes(path), str(path))
    only_tables = {schema.continued(sheet) for sheet in book.sheets} <= schema.LAYOUTS.keys()
    return only_tables and "about" in book.sheets and any(FORMAT in row for row in book.rows("about"))
