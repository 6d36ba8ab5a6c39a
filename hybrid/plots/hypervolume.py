"""How the hypervolume grew during a run."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError
from boconfl.plots.style import axes, label_axes, labelled, legend, line_style
from boconfl.results.result import Result


def plot_hypervolume(
    runs: Result | Sequence[Result] | Mapping[str, Result | ArrayLike], *, ax: Axes | None = None
) -> Axes:
    """Hypervolume against seconds, in percent of the best, for results or rows of seconds and hypervolume.

    A result records its hypervolume up to its own worst point. To compare several, each curve is raised by
    what its final front dominates between there and the worst point of all, so that its end is exact.
    """
    ax = axes(ax)
    runs = labelled(runs)
    worst = np.max([(0, 0), *(r.points.max(axis=0) for r in runs.values() if isinstance(r, Result))], axis=0)
    curves = {
        label: _history(run, worst) if isinstance(run, Result) else np.asarray(run, np.float64)
        for label, run in runs.items()
    }
    for label, curve in curves.items():
        if curve.ndim != 2 or curve.shape[1] != 2 or not len(curve):
            raise InputError(f"{label!r} is neither a result nor rows of seconds and hypervolume")
    best = max((curve[:, 1].max() for curve in curves.values()), default=0.0)
    entries = []
    for series, (label, curve) in enumerate(curves.items(), len(ax.lines)):
        percent = 100 * curve[:, 1] / best if best else np.full(len(curve), 100.0)
        style = {"marker": "o", "markersize": 4, "markevery": [-1], **line_style(series)}
        entries.append((ax.step(curve[:, 0], percent, where="post", **style)[0], label))
    label_axes(ax, "Seconds", "Hypervolume, % of the best")
    seconds = np.concatenate([np.empty(0), *(curve[:, 0] for curve in curves.values())])
    if len(seconds) and seconds.max() > 30 * seconds.min() > 0:
        ax.set_xscale("log")
    legend(ax, entries, loc="lower right")
    return ax


def _history(result: Result, worst: Floats) -> Floats:
    final = _area(result.points, worst)
    margin = final - _area(result.points, result.points.max(axis=0))
    return np.vstack([result.history + np.array([0, margin]), [result.seconds, final]])


def _area(points: Floats, reference: Floats) -> float:
    return float(np.diff(points[:, 0], append=reference[0]) @ (reference[1] - points[:, 1]))
