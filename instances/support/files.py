"""Files are written whole or not at all."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

#: How the name of a file that is still being written ends. A kill may leave one behind.
UNFINISHED = ".boconfl-part"


@contextmanager
def written_whole(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` when the block ends well. Otherwise `path` stays as it was.

    Missing folders are made, a link is written through, and an `OSError` names `path`.
    """
    if os.path.exists(path) and not os.path.isfile(path):
        # A pipe or a device must be written to, not replaced. A folder fails here, as it should.
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}{UNFINISHED}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "xb") as file:
            yield file
        _keep_mode(target, draft)
        _flush(draft)
        os.replace(draft, target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(draft)):
            raise
        held = isinstance(error, PermissionError) and error.filename2
        cause = f"{error.strerror}{'; if another program has this file open, close it' if held else ''}"
        raise OSError(error.errno, cause, os.fspath(path)) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _keep_mode(target: Path, draft: Path) -> None:
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(target.stat().st_mode) | stat.S_IWUSR)


def _flush(path: Path) -> None:
    """Opens the file anew, because a text wrapper or a library may have closed the first handle."""
    descriptor = os.open(path, os.O_WRONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
