"""The figures of a report."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator, StrMethodFormatter

from boconfl import plots
from boconfl.experiments.study.folder import Folder
from boconfl.experiments.study.summaries import varies_delta
from boconfl.plots.style import BLUE, legend, line_style, literal

_LABELS = {
    "seconds": ("seconds", "run time, s"),
    "hypervolume": ("percent", "hypervolume, % of the best run"),
    "points": ("points", "points on the front"),
    "epsilon": ("epsilon", "epsilon against the best known front"),
}
_MOST_FRONTS = 6
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}


def figures(runs: pd.DataFrame, folder: Folder) -> Iterator[tuple[str, Callable[[Axes], object]]]:
    """The name of each figure that these finished runs allow, and what draws it."""
    if varies_delta(runs):
        for name in ("seconds", "hypervolume", "points"):
            yield f"{name}-by-delta", partial(_by_delta, runs, *_LABELS[name])
    for name in ("hypervolume", "epsilon"):
        yield name, partial(_by_configuration, runs, *_LABELS[name])
    yield "fronts", partial(_fronts, runs[runs.instance == runs.instance.iloc[0]], folder)


def _by_delta(runs: pd.DataFrame, column: str, label: str, ax: Axes) -> None:
    """Medians over the instances, in a band from the least to the most."""
    for number, (family, members) in enumerate(runs.groupby("family", sort=False)):
        colour = line_style(number)["color"]
        for phases, group in members[members.method == "classic"].groupby("phases", sort=False):
            steps = group.groupby("delta")[column].agg(["min", "median", "max"])
            style = "o-" if phases == "both" else "s--"
            ax.plot(steps.index, steps["median"], style, color=colour, label=literal(f"{family}: {phases}"))
            ax.fill_between(steps.index, steps["min"], steps["max"], color=colour, alpha=0.1, linewidth=0)
        if len(hybrid := members[members.method == "hybrid"]):
            ax.axhline(hybrid[column].median(), color=colour, linestyle=":", label=literal(f"{family}: hybrid"))
    deltas = sorted(runs[runs.method == "classic"].delta.dropna().unique())
    ax.set(xscale="log", yscale="linear" if column == "percent" else "log", xlabel="Δ", ylabel=label)
    ax.set_xticks(deltas, [f"{delta:g}" for delta in deltas])
    ax.xaxis.set_minor_locator(NullLocator())
    if ax.get_yscale() == "log":
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.legend(**_BESIDE)


def _by_configuration(runs: pd.DataFrame, column: str, label: str, ax: Axes) -> None:
    """A dot for each run, and a bar at the median."""
    names = []
    for row, (name, group) in enumerate(runs.groupby("configuration", sort=False)):
        values = group[column][np.isfinite(group[column])]
        ax.plot(values, row + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1], ".", color=BLUE, alpha=0.6)
        if np.isfinite(median := group[column].median()):
            ax.vlines(median, row - 0.35, row + 0.35, color="black")
        hidden = len(group) - len(values)
        names.append(literal(f"{name} ({hidden} infinite)" if hidden else name))
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
    ax.ticklabel_format(axis="x", useOffset=False)


def _fronts(runs: pd.DataFrame, folder: Folder, ax: Axes) -> None:
    """One run of each of a few configurations, from the best to the worst."""
    ranked = runs.drop_duplicates("configuration").sort_values("percent", ascending=False, kind="stable")
    shown = ranked.iloc[np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_FRONTS)).astype(int)]
    fronts = {run.configuration: folder.front(run.instance, run.configuration, run.seed) for run in shown.itertuples()}
    plots.plot_fronts(fronts, ax=ax)
    legend(ax, [], **_BESIDE)  # Poor fronts run through the corner where it would stand.
    ax.set_title(literal(runs.instance.iloc[0]))
