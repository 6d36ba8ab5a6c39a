"""A result's folder, whose files change together or not at all.

A save writes them into a hidden folder, and renaming that folder is the moment at which it counts. The files
then move into place. If a kill comes between two moves, or another program holds a file, the next load makes the rest.
"""

import os
import secrets
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from boconfl.instances.parsing.text import first_bytes
from boconfl.instances.support.errors import InputError, InputWarning
from boconfl.instances.support.files import written_whole
from boconfl.instances.support.ownership import Mark, is_foreign, refuse_foreign
from boconfl.results.result import Result
from boconfl.results.table import HEADER, write_table
from boconfl.runtime.deadline import Deadline
from boconfl.storage.data import MANIFEST, read_data, write_data
from boconfl.storage.lock import locked

DATA, TABLE, REPORT = "result.npz", "front.csv", "report.html"
_SAVING, _SAVED = ".boconfl-saving-", ".boconfl-saved-"
_MARKS: dict[str, Mark] = {
    DATA: MANIFEST.encode(),
    TABLE: lambda path: first_bytes(path).splitlines()[:1] == [HEADER.encode()],
    REPORT: b"<!-- boconfl report -->",
}


def load(folder: str | os.PathLike[str]) -> Result:
    """The result saved in this folder. Every point is re-priced from the saved instance."""
    path = Path(folder)
    try:
        if path.is_dir():
            with suppress(OSError):
                _finish_save(path)
            if not (data := _newest_data(path)).exists():
                raise InputError(f"{path}: this folder holds no saved result: it has no {DATA}")
            path = data
        elif path.name in (TABLE, REPORT) and holds_result(path.parent):
            raise InputError(f"{path}: this is one file of a result; name its folder, {path.parent}")
        return read_data(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def holds_result(path: Path) -> bool:
    """Whether `path` is a result's folder or its data file."""
    return _newest_data(path).is_file() or (path.suffix == ".npz" and path.is_file())


@contextmanager
def claimed(folder: str | os.PathLike[str]) -> Iterator[None]:
    """Keep other runs out of this folder. Raises `InputError` unless a result can be saved here without harm."""
    path = Path(folder)
    with ExitStack() as stack:
        try:
            if path.exists() and not path.is_dir():
                raise InputError(f"{path}: this is a file, and a result needs a folder")
            for name, mark in _MARKS.items():
                if (path / name).is_dir():
                    raise InputError(f"{path / name}: boconfl did not write this; move it, or choose another folder")
                with suppress(PermissionError):  # Another program holds it. It is asked again before the move.
                    refuse_foreign(path / name, mark)
            stack.enter_context(locked(path))
            with tempfile.TemporaryFile(dir=path, buffering=0) as probe:
                probe.write(b"\n")
        except OSError as error:
            raise InputError(f"{path}: cannot write a result here: {error.strerror}") from None
        yield


def check_folder(folder: str | os.PathLike[str]) -> None:
    """Raise `InputError` unless the folder could be claimed now. Leaves nothing behind."""
    with claimed(folder):
        pass


def save(result: Result, folder: str | os.PathLike[str], *, report: bool) -> list[str]:
    """Replace the result in this folder. If that fails, the earlier one stays.

    Gives the names of the files that another program holds, and warns of them.
    """
    path = Path(folder)
    with claimed(path):
        for abandoned in path.glob(f"{_SAVING}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        # Not mkdtemp: on Windows its files would stay unreadable to other users after the move.
        draft = path / f"{_SAVING}{secrets.token_hex(4)}"
        try:
            draft.mkdir()
            _write_files(result, draft, report)
            held = _commit(draft)
        except OSError as error:
            raise OSError(error.errno, f"cannot save the result: {error.strerror or error}", str(path)) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    for name in held:
        notice = (
            f"{path / name} is held by another program, and is still the earlier one. The new result is kept: "
            f"close {name}, and `boconfl show {path}` puts the new one in its place"
        )
        warnings.warn(notice, InputWarning, stacklevel=3)
    return held


def _write_files(result: Result, draft: Path, report: bool) -> None:
    with written_whole(draft / DATA) as file:
        write_data(result, file)
    with written_whole(draft / TABLE) as file:
        write_table(result, file)
    (draft / REPORT).touch()  # If it stays empty, the earlier report is removed.
    try:
        if report:
            from boconfl.report import write_report

            write_report(result, draft / REPORT)
    except OSError:
        raise
    except Exception:
        _commit(draft)  # A page that cannot be drawn must not cost the user hours of solving.
        raise


def _commit(draft: Path) -> list[str]:
    path = draft.parent
    number = max(map(_number, _unfinished(path)), default=0) + 1
    with Deadline() as ctrl_c:
        os.replace(draft, path / f"{_SAVED}{number}")
        held = _finish_save(path)
    if ctrl_c.interrupted:
        raise KeyboardInterrupt
    return held


def _number(saved: Path) -> int:
    ending = saved.name.removeprefix(_SAVED)
    return int(ending) if ending.isdecimal() else 0


def _unfinished(path: Path) -> list[Path]:
    """The saves whose files are not all in place, the newest last."""
    return sorted((saved for saved in path.glob(f"{_SAVED}*") if not saved.is_symlink()), key=_number)


def _newest_data(path: Path) -> Path:
    return next((saved / DATA for saved in _unfinished(path)[-1:] if (saved / DATA).exists()), path / DATA)


def _finish_save(path: Path) -> list[str]:
    """Move the newest save into place. Gives the files that could not be replaced, whose successors wait."""
    if not (saves := _unfinished(path)):
        return []
    saved, held = saves.pop(), []
    for outdated in saves:
        shutil.rmtree(outdated, ignore_errors=True)
    for name, mark in _MARKS.items():
        try:
            if (saved / name).exists() and not is_foreign(path / name, mark):
                if (saved / name).stat().st_size:
                    os.replace(saved / name, path / name)
                else:
                    (path / name).unlink(missing_ok=True)
        except FileNotFoundError:  # A load in another process was quicker.
            continue
        except PermissionError:
            held.append(name)
    if not held:
        shutil.rmtree(saved, ignore_errors=True)
    return held
