"""Plots as files."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from boconfl.instances.support.errors import InputError
from boconfl.instances.support.files import written_whole
from boconfl.instances.support.ownership import refuse_foreign
from boconfl.plots.style import SIZE

_MAKER = "boconfl with Matplotlib"
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": _MAKER},
    "svg": {"Creator": _MAKER, "Date": None},
    "pdf": {"Creator": _MAKER, "CreationDate": None},
}


def save(figure: Figure | Axes, path: str | os.PathLike[str]) -> None:
    """Write a figure, or the one that holds these axes, as PNG, SVG or PDF, by the suffix of `path`."""
    kind = check_suffix(path)
    whole = figure.figure.figure if isinstance(figure, Axes) else figure
    with written_whole(Path(path)) as file:
        whole.savefig(file, format=kind, dpi=160, metadata=_METADATA[kind])


@contextmanager
def drawing(path: str | os.PathLike[str]) -> Iterator[Axes]:
    """Axes that are saved to `path` on leaving. This needs no screen and leaves nothing in pyplot."""
    check_suffix(path)
    ax = Figure(figsize=SIZE, layout="constrained").add_subplot()
    yield ax
    save(ax, path)


def check_suffix(path: str | os.PathLike[str]) -> str:
    """The format that `path` names. Raises `InputError` for another suffix, or a file of the user's."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _METADATA:
        raise InputError(f"{path}: a plot is saved as .png, .svg or .pdf")
    refuse_foreign(path, _MAKER.encode())
    return kind
