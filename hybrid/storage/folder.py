"""A result's folder, whose files change together or not at all.

A save writes them into a hidden folder, and renaming that folder is the moment at which it counts. The files
then move into place; if a kill comes between two moves, the next load or save makes the rest.
"""

import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from boconfl.instances.support.errors import InputError
from boconfl.instances.support.files import written_whole
from boconfl.results.result import Result
from boconfl.runtime.deadline import Deadline
from boconfl.storage.archive import is_archive
from boconfl.storage.data import read_data, write_data
from boconfl.storage.table import HEADER, write_table

DATA, TABLE, REPORT = "result.npz", "front.csv", "report.html"
_SAVING, _SAVED = ".boconfl-saving-", ".boconfl-saved-"
#: How each of our files is known by its first bytes.
_IS_OURS: dict[str, Callable[[bytes], bool]] = {
    DATA: is_archive,
    TABLE: lambda start: start.splitlines()[:1] == [HEADER.encode()],
    REPORT: lambda start: b"<!-- boconfl report -->" in start,
}


def load(folder: str | os.PathLike[str]) -> Result:
    """The result saved in this folder. Every point is re-priced from the saved instance."""
    path = Path(folder)
    try:
        if path.is_dir():
            with suppress(OSError):
                _finish_saves(path)
            if not (path / DATA).exists():
                raise InputError(f"{path}: this folder holds no saved result: it has no {DATA}")
            path /= DATA
        elif path.name in ("front.csv", "report.html") and holds_result(path.parent):
            raise InputError(f"{path}: this is one file of a result; name its folder, {path.parent}")
        return read_data(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def holds_result(path: Path) -> bool:
    """Whether `path` is a result's folder or its data file."""
    return (path / DATA).is_file() or (path.suffix == ".npz" and path.is_file())


def check_folder(folder: str | os.PathLike[str]) -> None:
    """Raise `InputError` unless a result can be saved here without harm. Leaves nothing behind."""
    path, missing = Path(folder), []
    try:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: this is a file, and a result needs a folder")
        for name in _IS_OURS:
            if _is_foreign(path / name):
                raise InputError(f"{path / name}: boconfl did not write this; move it, or choose another folder")
        missing = [place for place in (path, *path.parents) if not place.exists()]
        path.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path, buffering=0) as probe:
            probe.write(b"\n")
    except OSError as error:
        raise InputError(f"{path}: cannot write a result here: {error.strerror}") from None
    finally:
        # Only the folder itself: a run beside this one may be about to use a new parent.
        for place in missing[:1]:
            with suppress(OSError):
                place.rmdir()


def save(result: Result, folder: str | os.PathLike[str], *, report: bool) -> None:
    """Replace the result in this folder. If that fails, the earlier one stays."""
    path = Path(folder)
    check_folder(path)
    path.mkdir(parents=True, exist_ok=True)
    _finish_saves(path)
    for abandoned in path.glob(f"{_SAVING}*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    draft = Path(tempfile.mkdtemp(prefix=_SAVING, dir=path))
    try:
        _write_files(result, draft, path, report)
        _commit(draft, path)
    except OSError as error:
        raise OSError(error.errno, f"cannot save the result: {error.strerror or error}", str(path)) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _write_files(result: Result, draft: Path, path: Path, report: bool) -> None:
    with written_whole(draft / DATA) as file:
        write_data(result, file)
    with written_whole(draft / TABLE) as file:
        write_table(result, file)
    try:
        if report:
            from boconfl.report import write_report

            write_report(result, draft / REPORT)
    except OSError:
        raise
    except Exception:
        _commit(draft, path)  # A page that cannot be drawn must not cost the user hours of solving.
        raise


def _commit(draft: Path, path: Path) -> None:
    with Deadline() as ctrl_c:
        os.replace(draft, path / draft.name.replace(_SAVING, _SAVED))
        _finish_saves(path)
    if ctrl_c.interrupted:
        raise KeyboardInterrupt


def _finish_saves(path: Path) -> None:
    for saved in path.glob(f"{_SAVED}*"):
        if saved.is_symlink():
            continue
        # The data moves first, so while it is still here a missing report means that the save has none.
        if (saved / DATA).exists() and not (saved / REPORT).exists() and not _is_foreign(path / REPORT):
            (path / REPORT).unlink(missing_ok=True)
        for name in _IS_OURS:
            if not _is_foreign(path / name):
                with suppress(FileNotFoundError):
                    os.replace(saved / name, path / name)
        shutil.rmtree(saved, ignore_errors=True)


def _is_foreign(path: Path) -> bool:
    if not path.is_file():
        return os.path.lexists(path)
    with open(path, "rb") as file:
        return not _IS_OURS[path.name](file.read(256))
