"""What all plots share: colours that the colour-blind tell apart, and labels that stay text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from boconfl.instances.arrays import Floats
from boconfl.instances.errors import InputError
from boconfl.instances.pareto import nondominated
from boconfl.result import Result

FrontLike = Result | ArrayLike

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
INK, GREY = "#1c2733", "#8b96a3"
_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
_DASHES = ("-", "--", "-.", ":")
SIZE = (7.0, 4.6)


def axes(ax: Axes | None) -> Axes:
    """`ax`, or those of a new pyplot figure, which a notebook shows."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()


def line_style(series: int) -> dict[str, Any]:
    """Both colour and dashes differ, so that a plot survives printing in grey."""
    return {"color": _COLOURS[series % len(_COLOURS)], "linestyle": _DASHES[series % len(_DASHES)]}


def literal(text: object) -> str:
    """`text` such that Matplotlib does not read it as mathematics."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text)).replace("$", r"\$")


def legend(ax: Axes, entries: Sequence[tuple[Any, object]], **options: Any) -> None:
    """A legend of (artist, label), added to the one that is there. Labels may start with an underscore."""
    earlier = ax.get_legend()
    handles: list[Any] = [*(earlier.legend_handles if earlier else []), *(artist for artist, _ in entries)]
    labels = [text.get_text() for text in earlier.get_texts()] if earlier else []
    labels += [literal(label) for _, label in entries]
    box = ax.legend(handles, ["x"] * len(labels), **{"frameon": False, "loc": "upper right", **options})
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)


def label_axes(ax: Axes, x: str = "Cost", y: str = "Lost revenue") -> None:
    """Name the axes, and write amounts in full."""
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e9ed", linewidth=0.7)
    ax.locator_params(nbins=6)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.12g}"))


def points_of(front: FrontLike) -> Floats:
    """The non-dominated points of a result or an array, by rising cost."""
    if isinstance(front, Result):
        return front.points
    points = np.asarray(front, np.float64)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points) or not np.isfinite(points).all():
        raise InputError("a front is a result, or finite rows of cost and lost revenue")
    return points[nondominated(points)]
