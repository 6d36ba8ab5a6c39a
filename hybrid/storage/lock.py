"""One run in a folder at a time. The operating system holds the lock, so it ends with its process."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from boconfl.instances.support.errors import InputError

_HELD: ContextVar[frozenset[str]] = ContextVar("held", default=frozenset())
# Another run may only be checking the folder, and gets this long.
_TRIES, _PAUSE = 10, 0.03


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other processes and threads out of this folder, or raise `InputError`. It may be nested.

    A missing folder is made, and removed again if it stays empty.
    """
    name = os.path.realpath(folder)
    if name in _HELD.get():
        yield
        return
    made = False
    for _ in range(_TRIES):
        made |= not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            if (descriptor := _lock(folder)) is not None:
                break
        time.sleep(_PAUSE)
    else:
        raise InputError(f"{folder}: another run is using this folder; wait for it, or choose another folder")
    token = _HELD.set(_HELD.get() | {name})
    try:
        yield
    finally:
        _HELD.reset(token)
        _release(descriptor, folder if made else None)


if sys.platform == "win32":

    def _lock(folder: Path) -> int | None:
        """A file that Windows deletes when its process ends."""
        with suppress(FileExistsError):
            return os.open(folder / ".boconfl-lock", os.O_CREAT | os.O_EXCL | os.O_WRONLY | os.O_TEMPORARY)
        return None

    def _release(descriptor: int, made: Path | None) -> None:
        os.close(descriptor)
        _remove(made)

else:
    import fcntl

    def _lock(folder: Path) -> int | None:
        """The folder itself. A file system that has no locks is no reason to refuse a run."""
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Its last holder may have removed it meanwhile.
            free = os.path.samestat(os.fstat(descriptor), folder.stat())
        except OSError as error:
            free = error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT)
        if free:
            return descriptor
        os.close(descriptor)
        return None

    def _release(descriptor: int, made: Path | None) -> None:
        _remove(made)
        with suppress(OSError):  # A forked child shares the lock, and closing alone would leave it there.
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def _remove(empty: Path | None) -> None:
    """Only the folder itself: a run beside this one may be about to use a new parent."""
    if empty is not None:
        with suppress(OSError):
            empty.rmdir()
