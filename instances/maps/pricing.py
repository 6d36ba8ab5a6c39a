"""Price a layout, which makes it an instance."""

from dataclasses import replace

import numpy as np

from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.maps.content import Places, warn
from boconfl.instances.maps.core import Core, contract
from boconfl.instances.maps.layout import Layout
from boconfl.instances.maps.model import CostModel
from boconfl.instances.maps.plane import Plane
from boconfl.instances.maps.reach import Drops, Frontage, nearest_sites
from boconfl.instances.support.arrays import Floats, Longs, frozen

# Lengths summed in another order must not push a home just out of reach.
_SLACK = 1e-4


def price(layout: Layout, homes: Places, names: dict[int, str], plane: Plane, model: CostModel) -> Instance:
    """The instance of a layout. `names` holds the ids that vertices should keep, the office's included."""
    core = contract(layout.network, np.r_[layout.office, layout.sites])
    drops = _drops(core, layout, model)
    if layout.cabinets is None and len(used := np.unique(drops.sites)) < len(layout.sites):
        # A site that no home can use would only slow the solvers down.
        layout, drops = (
            replace(layout, sites=layout.sites[used]),
            drops._replace(sites=used.searchsorted(drops.sites)),
        )
        core = contract(layout.network, np.r_[layout.office, layout.sites])
    _warn_of_reach(layout, drops, model)
    own_costs = np.full(len(layout.sites), np.nan) if layout.cabinets is None else layout.cabinets.amounts
    return Instance.from_arrays(
        nodes=_node_ids(core.vertices, layout, names),
        root_index=int(core.vertices.searchsorted(layout.office)),
        edges=(core.graph.ends[:, 0], core.graph.ends[:, 1], core.costs.round(model.decimals)),
        facilities=(core.vertices.searchsorted(layout.sites), _or(own_costs, model.cabinet_cost)),
        customers=homes.ids,
        revenues=_or(homes.amounts, model.revenue * np.nan_to_num(homes.households, nan=1.0)),
        assignments=(drops.sites, drops.homes, (model.drop_cost * drops.lengths).round(model.decimals)),
        geography=_geography(core, layout, homes, plane),
    )


def _or(own: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(own), default, own)


def _drops(core: Core, layout: Layout, model: CostModel) -> Drops:
    frontage = Frontage(core.edge_of[layout.kerbs], core.along[layout.kerbs], layout.setbacks)
    sites = core.vertices.searchsorted(layout.sites)
    count = max(1, min(int(model.cabinet_choices), len(sites)))
    drops = nearest_sites(core.graph, sites, frontage, count, model.longest_drop + _SLACK)
    return drops._replace(homes=np.flatnonzero(layout.beside)[drops.homes])


def _warn_of_reach(layout: Layout, drops: Drops, model: CostModel) -> None:
    count = len(layout.beside)
    lost, away = count - len(np.unique(drops.homes)), int(np.sum(~layout.beside))
    causes = {"not beside a street that the office reaches": away, "too far from every cabinet": lost - away}
    if lost:
        why = ", ".join(f"{homes:,} {cause}" for cause, homes in causes.items() if homes)
        warn(f"{lost:,} of {count:,} homes are out of reach of --longest-drop {model.longest_drop:g}: {why}")


def _node_ids(vertices: Longs, layout: Layout, names: dict[int, str]) -> list[str]:
    """Given cabinets keep their ids; other nodes have the map's or a number, marked if that is taken."""
    fixed = dict(zip(layout.sites.tolist(), layout.cabinets.ids, strict=True)) if layout.cabinets else {}
    taken, ids = set(fixed.values()), []
    for number, vertex in enumerate(vertices.tolist(), 1):
        name = fixed.get(vertex) or names.get(vertex) or f"n{number}"
        while vertex not in fixed and name in taken:
            name += "'"
        taken.add(name)
        ids.append(name)
    return ids


def _geography(core: Core, layout: Layout, homes: Places, plane: Plane) -> Geography:
    lonlat = plane.lonlat(layout.network.points)
    bends = {}
    for (u, v), chain in zip(core.graph.ends.tolist(), core.chains, strict=True):
        if corners := [vertex for vertex in chain[1:-1] if vertex < layout.corners]:
            bends[u, v] = frozen(lonlat[corners], np.float64)
    customer_nodes = np.full(len(homes.ids), -1)
    customer_nodes[layout.beside] = core.graph.ends[core.edge_of[layout.kerbs], 0]
    return Geography(
        nodes=frozen(lonlat[core.vertices], np.float64),
        customers=frozen(homes.points, np.float64),
        lonlat=True,
        bends=bends,
        customer_nodes=frozen(customer_nodes, np.int32),
    )
