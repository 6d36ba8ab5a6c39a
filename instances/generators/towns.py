"""A made-up town with homes, cabinet sites and prices."""

import numpy as np

from boconfl.instances.generators.arguments import numbered, require_count, seeded
from boconfl.instances.generators.street_plan import StreetPlan, street_plan
from boconfl.instances.geography import Geography
from boconfl.instances.instance import Instance
from boconfl.instances.maps.streets.reach import Frontage, Reach, StreetGraph, nearest_sites
from boconfl.instances.support.arrays import Floats, Longs, frozen

_MOST_HOMES = 5_000_000
_HOMES_PER_SITE = 20
_JUNCTIONS_PER_SITE = 2.5
_SITES_PER_HOME = 6
_LONGEST_DETOUR = 400
_TRENCH_PER_METRE = 60
_DROP_PER_METRE = 2
_CABINET_COST = 4000


def town(customers: int, *, seed: int = 0, facilities: int | None = None) -> Instance:
    """A town of this many homes, with positions in metres and amounts in whole numbers.

    By default there is one cabinet site for 20 homes. A home can be joined to up to six sites, the
    nearest along the streets, and every home can be served. The office is in the middle.

    >>> len(town(200, seed=1).facilities)
    10
    """
    require_count("customers", customers, 1, _MOST_HOMES)
    usual = -(-customers // _HOMES_PER_SITE)
    facilities = usual if facilities is None else facilities
    require_count("facilities", facilities, 1, _MOST_HOMES // 10)
    rng = seeded(seed)
    plan = street_plan(max(4, round(_JUNCTIONS_PER_SITE * max(facilities, usual))), rng)
    size = len(plan.junctions)
    frontage, positions = _homes(plan, customers, rng)
    sites = _sites(plan, frontage, facilities, rng)
    drops = _drops(plan, sites, frontage)
    # Digging up a paved centre costs more than ploughing a verge.
    digging = _TRENCH_PER_METRE * (1.25 - 0.6 * plan.rural) * rng.uniform(0.85, 1.15, len(plan.ends))
    return Instance.from_arrays(
        name=f"town-{customers}-{seed}" if facilities == usual else f"town-{customers}-{facilities}-{seed}",
        nodes=["office", *numbered("n", size - 1)],
        root_index=0,
        edges=(plan.ends[:, 0], plan.ends[:, 1], np.ceil(digging * plan.lengths)),
        facilities=(sites, np.rint(_CABINET_COST * rng.uniform(0.7, 1.3, facilities))),
        customers=numbered("h", customers),
        revenues=_revenues(customers, rng),
        assignments=(drops.sites, drops.homes, np.ceil(_DROP_PER_METRE * drops.lengths)),
        geography=Geography(
            nodes=frozen(plan.junctions.round(1), np.float64),
            customers=frozen(positions.round(1), np.float64),
            customer_nodes=frozen(plan.ends[frontage.edges, 0], np.int32),
        ),
    )


def _homes(plan: StreetPlan, count: int, rng: np.random.Generator) -> tuple[Frontage, Floats]:
    """Homes on both sides of the streets: close together in the centre, a few farms on country roads."""
    density = np.where(plan.rural < 1, 1.0 - plan.rural, 0.02) * rng.gamma(4, size=len(plan.ends))
    weights = density * plan.lengths
    edges = np.repeat(np.arange(len(weights)), rng.multinomial(count, weights / weights.sum()))
    # Neighbours get a plot each, on alternating sides, so that no two homes stand on one spot.
    rank, neighbours = np.arange(count) - np.searchsorted(edges, edges), np.bincount(edges)[edges]
    share = 0.15 + 0.7 * (rank + rng.uniform(0.3, 0.7, count)) / neighbours
    setback = rng.uniform(7, 11, count) * (1 + plan.rural[edges])
    side = np.where((rank + edges) % 2, 1.0, -1.0) * setback / plan.lengths[edges]
    start = plan.junctions[plan.ends[edges, 0]]
    street = plan.junctions[plan.ends[edges, 1]] - start
    positions = start + share[:, None] * street + side[:, None] * street[:, ::-1] * [-1, 1]
    return Frontage(edges, share * plan.lengths[edges], setback), positions


def _sites(plan: StreetPlan, homes: Frontage, count: int, rng: np.random.Generator) -> Longs:
    """Random junctions, more likely those with many homes around them."""
    around = np.bincount(plan.ends[homes.edges].ravel(), minlength=len(plan.junctions))
    return np.sort(np.argsort(rng.exponential(size=len(around)) / (around + 2.0))[:count])


def _drops(plan: StreetPlan, sites: Longs, homes: Frontage) -> Reach:
    """The nearest sites of each home, without those in the next village."""
    drops = nearest_sites(StreetGraph(len(plan.junctions), plan.ends, plan.lengths), sites, homes, _SITES_PER_HOME)
    shortest = drops.lengths[np.searchsorted(drops.homes, drops.homes)]
    return Reach._make(column[drops.lengths <= shortest + _LONGEST_DETOUR] for column in drops)


def _revenues(count: int, rng: np.random.Generator) -> Floats:
    """Households of varied worth, and one business or block of flats in twenty, in steps of 20."""
    worth = rng.lognormal(np.log(600), 0.4, count) * np.where(rng.random(count) < 0.05, 3, 1)
    return np.asarray(20 * np.clip(np.rint(worth / 20), 5, 250))
