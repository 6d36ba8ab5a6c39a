"""What all plots share: colours that the colour-blind tell apart, and labels that stay text."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from boconfl.results.result import Result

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
    for artist, label in entries:
        labels.append(literal(label))
        artist.set_label(labels[-1])  # For a legend that the user makes anew.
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


def labelled(series: Any) -> Mapping[str, Any]:
    """One series, a list of results, or a mapping, under the labels for the legend."""
    if isinstance(series, Result):
        return {series.method: series}
    if isinstance(series, list | tuple) and series and all(isinstance(run, Result) for run in series):
        return {f"{number}: {run.method}": run for number, run in enumerate(series, 1)}
    return series if isinstance(series, Mapping) else {"front": series}
