"""The list of what was assumed in reading a map, which runs print and reports show."""

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.maps.content import Content, Places
from boconfl.instances.maps.layout import Layout
from boconfl.instances.maps.model import CostModel
from boconfl.instances.support.arrays import Floats


def assumptions(
    instance: Instance,
    content: Content,
    homes: Places,
    layout: Layout,
    model: CostModel,
    joined: int,
    chosen: bool,
) -> dict[str, str | float]:
    """`joined` counts the junctions made where lines touched, and `chosen` says that no office was given."""
    streets = content.streets
    own_streets = sum(_own(prices) for prices in (streets.costs, streets.rates))
    notes = (
        f"{layout.network.lengths.sum() / 1000:,.1f} km",
        f"{content.unused_ways:,} motorways, sidewalks and the like are not used" * (content.unused_ways > 0),
        f"touching lines are joined in {joined:,} places" * (joined > 0),
    )
    sites = f"{len(instance.facility_nodes):,}"
    placed = f"{sites} placed at junctions at least {model.cabinet_spacing:g} m apart, and along long streets"
    return {
        "trench cost per metre": _unless(model.trench_cost, own_streets, "streets"),
        "cabinet cost": _unless(
            model.cabinet_cost, _own(layout.cabinets.amounts if layout.cabinets else None), "cabinets"
        ),
        "drop cost per metre": float(model.drop_cost),
        "longest drop in metres": float(model.longest_drop),
        "revenue per home": _unless(model.revenue, _own(homes.amounts), "homes"),
        "office": _office(instance) + ", the junction amid the homes" * chosen,
        "homes": homes.origin
        + ", each times its households" * bool(np.any(np.nan_to_num(homes.households, nan=1) != 1)),
        "cabinet sites": f"{sites} given" if layout.cabinets else placed,
        "cabinet choices per home": f"the nearest {int(model.cabinet_choices)}",
        "streets": "; ".join(filter(None, notes)),
        "trenches and drops rounded to": 10.0**-model.decimals,
    }


def _own(amounts: Floats | None) -> int:
    return 0 if amounts is None else int(np.sum(~np.isnan(amounts)))


def _unless(default: float, own: int, things: str) -> str | float:
    return f"{default:.15g}, except for {own:,} of the {things}, priced in the file" if own else float(default)


def _office(instance: Instance) -> str:
    assert instance.geography is not None
    lon, lat = instance.geography.nodes[instance.root_index]
    return f"longitude {lon:.6f}, latitude {lat:.6f}"
