"""An export, a plot or a report replaces only an earlier one, never a file of the user's."""

import os

from boconfl.instances.support.errors import InputError

# A PDF names its maker near its end.
_ENDS = 2**16


def refuse_foreign(path: str | os.PathLike[str], mark: bytes) -> None:
    """Raise `InputError` if there is a file at `path` that has content, but not `mark` near either end."""
    if not os.path.isfile(path):
        return
    with open(path, "rb") as file:
        start = file.read(_ENDS)
        file.seek(max(0, os.path.getsize(path) - _ENDS))
        if start and mark not in start and mark not in file.read():
            raise InputError(f"{path}: boconfl did not write this, so it is not overwritten; choose another name")
