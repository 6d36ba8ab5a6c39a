"""Price a layout, which makes it an instance."""

from dataclasses import replace

import numpy as np

from boconfl.instances.geography import Geography
from boconfl.instances.instance import Existing, Instance
from boconfl.instances.maps.meaning.places import Places
from boconfl.instances.maps.model import CostModel
from boconfl.instances.maps.plane import Plane
from boconfl.instances.maps.sources.layer import warn
from boconfl.instances.maps.streets.core import CoreGraph, contract
from boconfl.instances.maps.streets.layout import Siting
from boconfl.instances.maps.streets.reach import Frontage, Reach, nearest_sites
from boconfl.instances.support.arrays import Floats, Longs, frozen
from boconfl.instances.support.errors import InputError

# Lengths summed in another order must not push a home just out of reach.
_SLACK = 1e-4


def price(layout: Siting, homes: Places, names: dict[int, str], plane: Plane, model: CostModel, crs: str) -> Instance:
    """The instance of a layout. `names` holds the ids that vertices should keep, the offices' included."""
    core = contract(layout.network, np.r_[layout.offices, layout.sites])
    drops = _drops(core, layout, model)
    if layout.cabinets is None and len(used := np.unique(drops.sites)) < len(layout.sites):
        # A site that no home can use would only slow the solvers down.
        layout, drops = (
            replace(layout, sites=layout.sites[used]),
            drops._replace(sites=used.searchsorted(drops.sites)),
        )
        core = contract(layout.network, np.r_[layout.offices, layout.sites])
    _check_reach(layout, homes, drops, model)
    cabinets = Places.at(np.zeros((len(layout.sites), 2))) if layout.cabinets is None else layout.cabinets
    capacities = _or(cabinets.sizes, np.inf if model.cabinet_capacity is None else model.cabinet_capacity)
    households, columns = _or(homes.sizes, 1.0), homes.columns()
    if (households != 1).any():
        columns["households"] = [int(each) if each.is_integer() else each for each in households.tolist()]
    existing = Existing(core.existing, cabinets.flags, np.zeros(len(drops.sites), np.bool_))
    roots = core.vertices.searchsorted(layout.offices)
    return Instance.from_arrays(
        nodes=_node_ids(core.vertices, layout, names),
        root_index=int(roots[0]),
        other_roots=roots[1:],
        edges=(core.graph.ends[:, 0], core.graph.ends[:, 1], core.costs.round(model.decimals)),
        facilities=(
            core.vertices.searchsorted(layout.sites),
            _or(cabinets.amounts, np.where(cabinets.flags, 0.0, model.cabinet_cost)),
        ),
        customers=homes.ids.tolist(),
        revenues=_or(homes.amounts, model.revenue * households),
        assignments=(drops.sites, drops.homes, (model.drop_cost * drops.lengths).round(model.decimals)),
        capacities=capacities,
        # Without a capacity demands mean nothing, and would only make the instance one of version 2.
        demands=households if np.isfinite(capacities).any() else None,
        required=homes.flags,
        existing=existing if any(part.any() for part in existing) else None,
        customer_columns=columns,
        facility_columns=cabinets.columns(),
        geography=_geography(core, layout, homes, plane, crs),
    )


def _or(own: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(own), default, own)


def _drops(core: CoreGraph, layout: Siting, model: CostModel) -> Reach:
    frontage = Frontage(core.edge_of[layout.kerbs], core.along[layout.kerbs], layout.setbacks)
    sites = core.vertices.searchsorted(layout.sites)
    count = max(1, min(layout.choices, len(sites)))
    drops = nearest_sites(core.graph, sites, frontage, count, model.longest_drop + _SLACK)
    return drops._replace(homes=np.flatnonzero(layout.beside)[drops.homes])


def _check_reach(layout: Siting, homes: Places, drops: Reach, model: CostModel) -> None:
    for home in np.setdiff1d(np.flatnonzero(homes.flags), drops.homes)[:1].tolist():
        cause = "no cabinet is" if layout.beside[home] else "no street that an office reaches is"
        raise InputError(
            f"{homes.where(home)}: the home {homes.ids[home]!r} is required, but {cause} within "
            f"--longest-drop {model.longest_drop:g}"
        )
    count = len(layout.beside)
    lost, away = count - len(np.unique(drops.homes)), int(np.sum(~layout.beside))
    causes = {"not beside a street that the office reaches": away, "too far from every cabinet": lost - away}
    if lost:
        why = ", ".join(f"{homes:,} {cause}" for cause, homes in causes.items() if homes)
        warn(f"{lost:,} of {count:,} homes are out of reach of --longest-drop {model.longest_drop:g}: {why}")


def _node_ids(vertices: Longs, layout: Siting, names: dict[int, str]) -> list[str]:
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


def _geography(core: CoreGraph, layout: Siting, homes: Places, plane: Plane, crs: str) -> Geography:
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
        crs=crs,
    )
