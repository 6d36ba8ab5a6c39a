"""A plan on its map."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from numpy.typing import NDArray

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.plans.itemised import HasInstance, Itemised, Plans, itemise
from boconfl.plans.positions import aspect, complete_geography, has_streets
from boconfl.plans.routes import DropRoutes, EdgeLines
from boconfl.plots.radial import radial_layout
from boconfl.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, axes, legend, literal

_MOST_DROPS = 20_000
_MOST_VECTORS = 20_000
_MOST_LABELS = 60
_MOST_KEYS = 10

Entries = list[tuple[Any, str]]


class _Colouring(NamedTuple):
    """What the colours of trenches, cabinets and homes tell apart, if anything."""

    column: str
    labels: list[str]
    colours: Floats

    def of(self, items: Itemised, part: str, plain: str) -> Floats:
        groups: Longs = getattr(items.parts[part], self.column) - (self.column == "stage")
        return (self.colours if self.labels else to_rgba_array([plain]))[groups]


def plot_plan(source: HasInstance | Instance, plan: Plans, *, ax: Axes | None = None) -> Axes:
    """Trenches, drops, open cabinets with their loads, and homes. Without positions, the tree is laid out.

    A list of plans is coloured by stage, and a plan with several offices by office.
    """
    items = itemise(source, plan)
    instance, colouring, ax = items.instance, _colouring(items), axes(ax)
    mapped = complete_geography(instance)
    geography = mapped or radial_layout(items)
    streets = EdgeLines(geography, instance.edge_ends)
    if mapped and has_streets(instance):
        _lines(ax, streets.lines(np.arange(len(instance.edge_ends))).split(), "#d9dee4", 0.7)
    sites = instance.facility_nodes
    if len(items.assignments) <= _MOST_DROPS:
        # Opaque, since many drops share a street.
        pale = 1 - 0.5 * (1 - colouring.of(items, "drops", BLUE)[:, :3])
        _lines(ax, DropRoutes(streets, sites[items.servers], items.served).lines().split(), pale, 0.5)
    entries = _homes(ax, items, geography.customers, colouring)
    entries += _trenches(ax, items, streets, colouring)
    cabinets = geography.nodes[sites[items.facilities]]
    entries += _cabinets(ax, items, cabinets, colouring)
    _loads(ax, items, cabinets, max(ax.dataLim.size))
    offices = geography.nodes[instance.root_indices]
    entries.append((_dots(ax, offices, 60, marker="D", c=INK, edgecolors="white", zorder=5), "office"))
    # An office's mark hides a cabinet in the same place.
    _dots(ax, offices[np.isin(instance.root_indices, sites[items.facilities])], 12, marker="s", c=ORANGE, zorder=6)
    for label, colour in zip(colouring.labels[:_MOST_KEYS], colouring.colours, strict=False):
        entries.append((ax.plot([], [], color=colour, linewidth=5)[0], label))
    legend(ax, entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, columnspacing=1, fontsize=9)
    _frame(ax, items, aspect(geography))
    return ax


def _colouring(items: Itemised) -> _Colouring:
    if count := len(items.stages):
        labels = [f"stage {number}" for number in range(1, count + 1)]
        return _Colouring("stage", labels, colormaps["viridis"](np.linspace(0, 0.92, count)))
    offices = (items.instance.root, *items.instance.other_roots)
    palette = to_rgba_array([BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY])
    labels = [f"area of {office}" for office in offices if len(offices) > 1]
    return _Colouring("office", labels, palette[np.arange(len(offices)) % len(palette)])


def _homes(ax: Axes, items: Itemised, homes: Floats, colouring: _Colouring) -> Entries:
    size = np.clip(9000 / max(len(homes), 1), 0.2, 16)
    unserved = np.delete(homes, items.served, axis=0)
    hollow = {"facecolors": "none", "edgecolors": GREY, "linewidths": min(0.7, size / 10 + 0.1)}
    colours, key = colouring.of(items, "drops", BLUE), GREY if colouring.labels else BLUE
    return [
        (_dots(ax, homes[items.served], size, {"c": colours}, c=key, linewidths=0, zorder=2.5), "served"),
        (_dots(ax, unserved, size * 0.7, zorder=2, **hollow), "not served"),
    ]


def _trenches(ax: Axes, items: Itemised, streets: EdgeLines, colouring: _Colouring) -> Entries:
    existing, colours = items.parts["trench"].existing, colouring.of(items, "trench", VERMILION)
    entries: Entries = []
    for rows, label, dashes in ((~existing, "trench", "-"), (existing, "existing trench", (0, (1, 1.6)))):
        if rows.any() or label == "trench":
            lines, style = streets.lines(items.edges[rows]).split(), {"zorder": 3, "linestyles": [dashes]}
            if colouring.labels:
                _lines(ax, lines, colours[rows], 1.6, **style)
                lines = []
            entries.append((_lines(ax, lines, GREY if colouring.labels else VERMILION, 1.6, **style), label))
    return entries


def _cabinets(ax: Axes, items: Itemised, places: Floats, colouring: _Colouring) -> Entries:
    existing, size = items.parts["cabinets"].existing, np.clip(3000 / max(len(places), 1), 2, 30)
    colours, entries = colouring.of(items, "cabinets", INK), []
    style: dict[str, Any] = {"c": "white" if colouring.labels else ORANGE, "edgecolors": INK, "zorder": 4}
    style["linewidths"] = size / (22 if colouring.labels else 45)
    for rows, label, marker in ((~existing, "cabinet", "s"), (existing, "existing cabinet", "^")):
        if rows.any() or label == "cabinet":
            entries.append(
                (_dots(ax, places[rows], size, {"edgecolors": colours[rows]}, marker=marker, **style), label)
            )
    return entries


def _loads(ax: Axes, items: Itemised, places: Floats, width: float) -> None:
    """The fullest cabinets first, and none whose label would cover another."""
    loads, capacities, labelled = items.loads, items.instance.capacities[items.facilities], places[:0]
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    for i in np.argsort(-loads, kind="stable") if len(places) <= _MOST_LABELS else []:
        if not (np.abs(labelled - places[i]) < width * np.array([0.08, 0.025])).all(axis=1).any():
            text = f"{loads[i]:g}/{capacities[i]:g}".removesuffix("/inf")
            ax.annotate(text, places[i], (4, 4), textcoords="offset points", fontsize=7, zorder=7, path_effects=halo)
            labelled = np.vstack([labelled, places[i]])


def _dots(ax: Axes, places: Floats, size: float, each: dict[str, Floats] | None = None, **style: Any) -> Any:
    """Draw them, with the colours in `each`, and return a mark of a size that a legend can show."""
    own = style | each if each and len(places) else style
    ax.scatter(places[:, 0], places[:, 1], s=size, rasterized=len(places) > _MOST_VECTORS, **own)
    return ax.scatter([], [], s=28, **{**style, "linewidths": 0.7})


def _lines(ax: Axes, lines: Sequence[Floats], colours: str | NDArray[Any], width: float, **style: Any) -> Any:
    many = len(lines) > _MOST_VECTORS
    style = {"zorder": 1, "rasterized": many, "capstyle": "round", **style}
    return ax.add_collection(LineCollection(lines, colors=colours, linewidths=width / (1 + 2 * many), **style))


def _frame(ax: Axes, items: Itemised, stretch: float) -> None:
    instance = items.instance
    name = f"{instance.name}: " if instance.name else ""
    ax.set_title(literal(f"{name}cost {items.plan.cost:,.12g}, coverage {items.coverage:.1%}"), fontsize=11)
    ax.set_aspect(1 / stretch, adjustable="datalim")
    ax.autoscale_view()
    ax.set_axis_off()
    if instance.credit:
        ax.text(1, 0, literal(instance.credit), transform=ax.transAxes, ha="right", va="bottom", fontsize=7)
