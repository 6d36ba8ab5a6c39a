"""What boconfl writes replaces only what it wrote before, never a file of the user's."""

import os
from collections.abc import Callable
from pathlib import Path

from boconfl.instances.support.errors import InputError

#: What tells our file: bytes near either of its ends, or a test of the file.
Mark = bytes | Callable[[Path], object]
# A PDF names its maker near its end.
_ENDS = 2**16


def is_foreign(path: str | os.PathLike[str], mark: Mark) -> bool:
    """Whether there is a file at `path` that has content, but not the mark. A test may also be of a folder."""
    if os.path.isdir(path) and not isinstance(mark, bytes):
        return bool(os.listdir(path)) and not mark(Path(path))
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        start = file.read(_ENDS)
        file.seek(max(0, os.path.getsize(path) - _ENDS))
        end = file.read()
    try:
        return bool(start) and not (mark in start or mark in end if isinstance(mark, bytes) else mark(Path(path)))
    except InputError:
        return True


def refuse_foreign(path: str | os.PathLike[str], mark: Mark) -> None:
    """Raise `InputError` if writing to `path` would replace a file of the user's."""
    if is_foreign(path, mark):
        raise InputError(
            f"{path}: boconfl did not write this, or it was edited, so it is not overwritten; choose another name"
        )
