"""A plan on its map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from boconfl.exports.itemised import Itemised, itemise
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.solution import Solution
from boconfl.instances.support.arrays import Floats, Ints
from boconfl.plans.positions import aspect, complete_geography, has_streets
from boconfl.plots.radial import radial_layout
from boconfl.plots.style import BLUE, GREY, INK, ORANGE, VERMILION, axes, legend, literal
from boconfl.results.result import Result

_MOST_DROPS = 5_000
_MOST_VECTORS = 20_000


def plot_plan(source: Result | Instance, plan: Solution, *, ax: Axes | None = None) -> Axes:
    """Trenches, open cabinets, and served and unserved homes. Without positions, the tree is laid out."""
    items = itemise(source, plan)
    instance = items.instance
    ax = axes(ax)
    geography = complete_geography(instance)
    if geography is None:
        geography = radial_layout(items)
    elif has_streets(instance):
        _lines(ax, _streets(geography, instance.edge_ends), "#d9dee4", 0.7)
    sites = geography.nodes[instance.facility_nodes]
    if len(items.assignments) <= _MOST_DROPS:
        drops = np.stack([sites[items.servers], geography.customers[items.served]], axis=1)
        _lines(ax, list(drops), "#a9cde6", 0.4)
    entries = _homes(ax, items, geography.customers)
    trenches = _streets(geography, instance.edge_ends[items.edges])
    entries.append((_lines(ax, trenches, VERMILION, 1.6, 3), "trench"))
    size = np.clip(3000 / max(len(items.facilities), 1), 2, 30)
    cabinet = {"marker": "s", "c": ORANGE, "edgecolors": INK, "linewidths": size / 45}
    entries.append((_dots(ax, sites[items.facilities], size, zorder=4, **cabinet), "cabinet"))
    office = geography.nodes[[instance.root_index]]
    entries.append((_dots(ax, office, 60, marker="D", c=INK, edgecolors="white", zorder=5), "office"))
    if instance.root in plan.open_facilities:
        _dots(ax, office, 14, zorder=6, **cabinet)  # The office's mark hides the first one.
    legend(ax, entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, columnspacing=1, fontsize=9)
    _frame(ax, items, aspect(geography))
    return ax


def _streets(geography: Geography, ends: Ints) -> list[Floats]:
    return [
        np.vstack([line[0], geography.bends[u, v], line[1]]) if (u, v) in geography.bends else line
        for (u, v), line in zip(ends.tolist(), geography.nodes[ends], strict=True)
    ]


def _homes(ax: Axes, items: Itemised, homes: Floats) -> list[tuple[Any, str]]:
    size = np.clip(9000 / max(len(homes), 1), 0.2, 16)
    unserved = np.delete(homes, items.served, axis=0)
    hollow = {"facecolors": "none", "edgecolors": GREY, "linewidths": min(0.7, size / 10 + 0.1)}
    return [
        (_dots(ax, homes[items.served], size, c=BLUE, linewidths=0, zorder=2.5), "served"),
        (_dots(ax, unserved, size * 0.7, zorder=2, **hollow), "not served"),
    ]


def _dots(ax: Axes, places: Floats, size: float, **style: Any) -> Any:
    """Draw them, and return a mark of a size that a legend can show."""
    ax.scatter(places[:, 0], places[:, 1], s=size, rasterized=len(places) > _MOST_VECTORS, **style)
    return ax.scatter([], [], s=28, **{**style, "linewidths": 0.7})


def _lines(ax: Axes, lines: list[Floats], colour: str, width: float, layer: int = 1) -> LineCollection:
    many = len(lines) > _MOST_VECTORS
    drawn = LineCollection(
        lines,
        colors=colour,
        linewidths=width / (1 + 2 * many),
        zorder=layer,
        rasterized=many,
        capstyle="round",
    )
    ax.add_collection(drawn)
    return drawn


def _frame(ax: Axes, items: Itemised, stretch: float) -> None:
    instance = items.instance
    name = f"{instance.name}: " if instance.name else ""
    ax.set_title(literal(f"{name}cost {items.plan.cost:,.12g}, coverage {items.coverage:.1%}"), fontsize=11)
    ax.set_aspect(1 / stretch, adjustable="datalim")
    ax.autoscale_view()
    ax.set_axis_off()
    if instance.credit:
        ax.text(1, 0, literal(instance.credit), transform=ax.transAxes, ha="right", va="bottom", fontsize=7)
