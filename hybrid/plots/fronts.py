"""Fronts overlaid, with the proved bound."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from boconfl.indicators.points import FrontLike, staircase
from boconfl.plots.style import GREY, axes, label_axes, labelled, legend, line_style
from boconfl.report.outline import bound_outline
from boconfl.results.result import Result

_MOST_MARKERS = 150
_MARKERS = "osD^v"


def plot_fronts(
    fronts: FrontLike | Sequence[Result] | Mapping[str, FrontLike], *, bound: bool = True, ax: Axes | None = None
) -> Axes:
    """One front, or several under their labels, each a result or rows of cost and lost revenue.

    With `bound`, the region that the results prove empty is shaded, if they are of one instance.
    """
    ax = axes(ax)
    fronts = labelled(fronts)
    entries: list[tuple[Any, str]] = []
    for series, (label, front) in enumerate(fronts.items(), len(ax.lines)):
        points = staircase(front)
        marker = _MARKERS[series % len(_MARKERS)] if len(points) <= _MOST_MARKERS else ""
        style = {"marker": marker, "markersize": 4, "fillstyle": "none", **line_style(series)}
        entries.append((ax.step(*points.T, where="post", linewidth=1.4, **style)[0], label))
    results = [front for front in fronts.values() if isinstance(front, Result)]
    if bound and results and _same_instance(results):
        cost, lost = bound_outline(results).T
        if np.any(cost > 0):
            shade = ax.fill_betweenx(lost, 0, cost, color=GREY, alpha=0.22, linewidth=0)
            entries.append((shade, "proved out of reach"))
    label_axes(ax)
    legend(ax, entries)
    return ax


def _same_instance(results: list[Result]) -> bool:
    first = results[0].instance
    return all(r.instance is first or r.instance.fingerprint == first.fingerprint for r in results)
