"""Attainment: which pairs of cost and lost revenue a method reaches, and in how many of its runs."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from boconfl.indicators.points import FrontLike, staircase
from boconfl.indicators.runs import runs_of
from boconfl.instances.support.arrays import Floats
from boconfl.instances.support.errors import InputError
from boconfl.plots.style import BLUE, GREY, VERMILION, axes, label_axes, legend, line_style, literal

Runs = FrontLike | Sequence[FrontLike]
_CELLS = 1200


def plot_attainment(runs: Runs | Mapping[str, Runs], *, ax: Axes | None = None) -> Axes:
    """For each set of runs, the median attainment surface, in a band from the best to the worst."""
    ax = axes(ax)
    sets = _fronts(runs if isinstance(runs, Mapping) else {"median": runs})
    top = max(front[0, 1] for fronts in sets.values() for front in fronts)
    entries = []
    for series, (label, fronts) in enumerate(sets.items(), len(ax.lines)):
        costs = np.unique(np.concatenate(fronts)[:, 0])
        lost = np.sort(_least_lost(fronts, costs), axis=0)
        style = line_style(series)
        worst = np.minimum(lost[-1], top)
        ax.fill_between(costs, lost[0], worst, step="post", color=style["color"], alpha=0.2, linewidth=0)
        (median,) = ax.step(costs, lost[(len(fronts) - 1) // 2], where="post", linewidth=1.4, **style)
        entries.append((median, f"{label} ({len(fronts)} run{'s' * (len(fronts) != 1)})"))
    label_axes(ax)
    legend(ax, entries, title="Median, from best to worst")
    return ax


def plot_attainment_difference(runs: Mapping[str, Runs], *, ax: Axes | None = None) -> Axes:
    """For two sets of runs, where one reaches a point more often than the other, and by how much."""
    if not isinstance(runs, Mapping):
        raise InputError("a difference of attainment takes two sets of runs, each under its label")
    if len(runs) != 2:
        raise InputError(f"a difference of attainment takes two sets of runs, not {len(runs)}")
    ax = axes(ax)
    (first_label, first), (second_label, second) = _fronts(runs).items()
    points = np.concatenate([*first, *second])
    costs, losses = _cell_edges(points[:, 0]), _cell_edges(points[:, 1])
    difference = _attained(first, costs[:-1], losses[:-1]) - _attained(second, costs[:-1], losses[:-1])
    colours = LinearSegmentedColormap.from_list("difference", [VERMILION, "white", BLUE], N=255)
    shown = np.ma.masked_array(difference, np.abs(difference) < 1e-9)
    mesh = ax.pcolormesh(costs, losses, shown, cmap=colours, vmin=-1, vmax=1, rasterized=True)
    lost = _least_lost([*first, *second], costs)
    for surface in (lost.min(axis=0), lost.max(axis=0)):
        ax.step(costs, surface, where="post", color=GREY, linewidth=0.4)
    bar = ax.figure.colorbar(mesh, ax=ax, ticks=[-1, -0.5, 0, 0.5, 1])
    bar.set_label(literal(f"Share of runs that reach it: {first_label} − {second_label}"))
    label_axes(ax)
    return ax


def _fronts(sets: Mapping[str, Runs]) -> dict[str, list[Floats]]:
    if not sets:
        raise InputError("there is no set of runs to draw")
    return {label: [staircase(run) for run in runs_of(runs)] for label, runs in sets.items()}


def _least_lost(fronts: list[Floats], budgets: Floats) -> Floats:
    """A row a front: the least revenue that it loses within each budget, or infinity."""
    return np.array(
        [np.append(np.inf, front[:, 1])[np.searchsorted(front[:, 0], budgets, "right")] for front in fronts]
    )


def _attained(fronts: list[Floats], costs: Floats, losses: Floats) -> Floats:
    """The share of the fronts that reach each pair: a row a loss, a column a cost."""
    count = sum(lost <= losses[:, None] for lost in _least_lost(fronts, costs))
    return np.asarray(count, np.float64) / len(fronts)


def _cell_edges(values: Floats) -> Floats:
    """The values themselves, which makes the picture exact, unless they outnumber its pixels."""
    edges = np.unique(values)
    if len(edges) > _CELLS:
        edges = np.linspace(edges[0], edges[-1], _CELLS)
    return np.append(edges, edges[-1] + (0.03 * (edges[-1] - edges[0]) or 1.0))
