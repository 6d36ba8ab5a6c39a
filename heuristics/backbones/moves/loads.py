"""Who serves whom under capacities: one assignment that fits, and a price on each full facility.

A facility's *rent* is the Lagrange multiplier of its capacity: a customer weighs it at `price + rent * demand`.
After a change, facilities take turns at keeping the customers who gain most from them, as in Bertsekas's auction.
Rents only guide. A move is kept for its true cost, and each change is journalled so that it can be undone.
"""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.backbones.moves.service import BEST, CAP, REVENUE, Service
from boconfl.heuristics.kernels.network import Assignments
from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.scalars import Scalars, below, scalars
from boconfl.heuristics.kernels.sorting import Sorter, sort
from boconfl.instances.backbone import Backbone
from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Longs
from boconfl.instances.support.compiled import inline, inner, kernel, long

# Columns of `Seating.facilities`. TURNS counts a facility's turns in the auction whose number is AUCTION.
CAPACITY, LOAD, RENT, QUEUED, TURNS, AUCTION, SCRATCH = range(7)
_AS_USUAL = -2
# A facility stops asking for more customers after this many turns, and only sheds them. So an auction ends.
_PULLING_TURNS = 5
_RENT_PASSES = 4


class Seating(NamedTuple):
    demands: Floats
    facilities: Floats
    #: Rows of a customer with its former server and price, or of `~facility` with its former rent.
    journal: Floats
    #: A ring of the facilities that are overloaded, or have room and a rent.
    queue: Longs
    bidders: Sorter
    #: `step` is the least rise of a rent. It doubles with each turn, so that a price war is short.
    now: Scalars

    @classmethod
    def of(cls, instance: Instance, links: Assignments) -> "Seating":
        ticks, sites, demands = instance.ticks, len(links.sites), instance.ticks.demands[links.originals]
        facilities = np.zeros((sites, 7))
        facilities[:, CAPACITY] = ticks.capacities
        per_demand = (links.client_prices.sum() + links.opening.sum()) / max(demands[links.clients].sum(), 1e-300)
        return cls(
            demands,
            facilities,
            np.empty((16 * (len(links.clients) + sites) + 4096, 3)),
            np.empty(sites + 1, np.int64),
            Sorter.of(int(np.diff(links.client_starts).max(initial=0))),
            scalars(entries=0, first=0, last=0, auction=0, step=max(per_demand / 256, 1e-3 * ticks.tolerance)),
        )


@inline
def journal_is_long(loads: Seating) -> bool:
    return bool(4 * loads.now.entries > len(loads.journal))


@inline
def _put(service: Service, loads: Seating, customer: int, server: int, price: float) -> None:
    row, former, now = service.customers[customer], service.server[customer], service.now
    now.bill += price - row[BEST]
    for facility, sign in ((former, -1.0), (server, 1.0)):
        if facility == NONE:
            now.forfeit += sign * row[CAP]
        else:
            now.served += sign * row[REVENUE]
            loads.facilities[facility, LOAD] += sign * loads.demands[customer]
    row[BEST], service.server[customer] = price, server


@inline
def enqueue(loads: Seating, facility: int) -> None:
    if not loads.facilities[facility, QUEUED]:
        loads.facilities[facility, QUEUED], loads.queue[loads.now.last] = 1.0, facility
        loads.now.last = (loads.now.last + 1) % len(loads.queue)


@inline
def _note(loads: Seating, subject: int, server: int, amount: float) -> None:
    entry = loads.journal[loads.now.entries]
    entry[0], entry[1], entry[2] = subject, server, amount
    loads.now.entries += 1


@inner
def move(service: Service, loads: Seating, customer: int, server: int, price: float) -> None:
    """Give a customer another server, or NONE at its cap, and queue the facilities that this unsettles."""
    former = service.server[customer]
    _note(loads, customer, former, service.customers[customer, BEST])
    _put(service, loads, customer, server, price)
    if former != NONE and loads.facilities[former, RENT] > 0:
        enqueue(loads, former)
    if server != NONE and loads.facilities[server, LOAD] > loads.facilities[server, CAPACITY]:
        enqueue(loads, server)


@inner
def undo_moves(service: Service, loads: Seating, entries: int) -> None:
    """Go back to when the journal had this many entries."""
    for i in range(loads.now.entries - 1, entries - 1, -1):
        subject = int(loads.journal[i, 0])
        if subject < 0:
            loads.facilities[~subject, RENT] = loads.journal[i, 2]
        else:
            _put(service, loads, subject, int(loads.journal[i, 1]), loads.journal[i, 2])
    loads.now.entries = entries


@inner
def alternative(
    links: Assignments, service: Service, loads: Seating, customer: int, barred: int, with_room: bool
) -> tuple[float, int, float]:
    """A customer's best open facility but `barred`: what it weighs, which it is or NONE, and its price.

    `with_room` takes the cheapest that has room for it, and else rents are weighed.
    """
    demand, best = loads.demands[customer], service.customers[customer, CAP]
    server, paid = NONE, best
    for choice in range(links.choice_starts[customer], links.choice_starts[customer + 1]):
        facility, price = long(links.choice_facilities[choice]), links.choice_prices[choice]
        if price >= best:
            break
        if service.is_open[facility] and facility != barred:
            row = loads.facilities[facility]
            weighed = price if with_room else price + row[RENT] * demand
            if weighed < best and demand + with_room * row[LOAD] <= row[CAPACITY]:
                best, server, paid = weighed, facility, price
    return best, server, paid


@inner
def _rank_bidders(
    links: Assignments, service: Service, loads: Seating, facility: int, leaving: int, toll: float
) -> tuple[int, bool]:
    """List the pairs whose customers gain from a facility. Returns how many, and whether they would overload it.

    If so they are sorted, by falling gain per demand. `leaving` counts as closed, and an outsider's gain per
    demand is `toll` less. O(its pairs), and the choices of its own customers.
    """
    keys, pairs = loads.bidders
    count, wanted, capacity = 0, 0.0, loads.facilities[facility, CAPACITY]
    for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
        customer = long(links.clients[pair])
        server, demand = service.server[customer], loads.demands[customer]
        other = service.customers[customer, BEST]
        if server != NONE and (server in (facility, leaving)):
            other = alternative(links, service, loads, customer, server, False)[0]
        elif server != NONE:
            other += loads.facilities[server, RENT] * demand
        gain = other - links.client_prices[pair] - (server != facility and server != NONE) * toll * demand
        if (gain > 0 or (gain == 0 and server == facility)) and demand <= capacity:
            keys[count], pairs[count] = -gain / demand if demand else -gain * 2.0**200, pair
            count, wanted = count + 1, wanted + demand
    if wanted > capacity:
        sort(loads.bidders, count)
    return count, wanted > capacity


@inner
def appraise_load(
    links: Assignments, service: Service, loads: Seating, facility: int, leaving: int
) -> tuple[float, float]:
    """At best, what opening a facility changes in the bill and in the revenue served, once `leaving` has closed."""
    count, _ = _rank_bidders(links, service, loads, facility, leaving, 0.0)
    bill, served, room = links.opening[facility], 0.0, loads.facilities[facility, CAPACITY]
    for i in range(count):
        customer = links.clients[loads.bidders.items[i]]
        demand = loads.demands[customer]
        if demand <= room:
            bill += loads.bidders.keys[i] * (demand or 2.0**-200)
            served += service.customers[customer, REVENUE] * (service.server[customer] == NONE)
            room -= demand
    return bill, served


@inner
def unload(links: Assignments, service: Service, loads: Seating, facility: int, for_real: bool) -> tuple[float, float]:
    """At best, the same changes for closing a facility. `for_real` sends its customers to their alternatives."""
    bill, served = -links.opening[facility], 0.0
    for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
        customer = long(links.clients[pair])
        if service.server[customer] == facility:
            weighed, server, price = alternative(links, service, loads, customer, facility, False)
            bill += weighed - links.client_prices[pair]
            served -= service.customers[customer, REVENUE] * (server == NONE)
            if for_real:
                move(service, loads, customer, server, price)
    return bill, served


@inline
def main_rival(links: Assignments, service: Service, loads: Seating, facility: int) -> int:
    """The open facility that serves most of those who would be nearer to this one, or NONE."""
    table, rival = loads.facilities, NONE
    for counting in (True, False):
        for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
            server = service.server[links.clients[pair]]
            if server != NONE and counting:
                table[server, SCRATCH] += 1 + 2 * (
                    links.client_prices[pair] < service.customers[links.clients[pair], BEST]
                )
                rival = server if rival == NONE or table[server, SCRATCH] > table[rival, SCRATCH] else rival
            elif server != NONE:
                table[server, SCRATCH] = 0.0
    return rival


@inline
def _take_turn(links: Assignments, service: Service, loads: Seating, facility: int) -> None:
    """Keep the best bidders that fit, and shed the rest. The rent falls between the last kept and the first shed."""
    row, (keys, pairs) = loads.facilities[facility], loads.bidders
    row[TURNS], row[AUCTION] = row[TURNS] * (row[AUCTION] == loads.now.auction) + 1, loads.now.auction
    step, hurried = loads.now.step * 2 ** (row[TURNS] - 1), 2 * loads.now.entries > len(loads.journal)
    pulling = row[TURNS] <= _PULLING_TURNS and not hurried
    if not pulling and row[LOAD] <= row[CAPACITY]:
        return
    count, too_many = _rank_bidders(links, service, loads, facility, NONE, 2 * step)
    rent, room, kept = 0.0, row[CAPACITY], 0
    for i in range(count):
        customer = long(links.clients[pairs[i]])
        if too_many and not rent and loads.demands[customer] > room:
            rent = max(min((keys[i] - keys[max(i - 1, 0)]) / 2, 32 * step), step) - keys[i]
        if loads.demands[customer] <= room and (pulling or service.server[customer] == facility):
            room -= loads.demands[customer]
            pairs[kept], kept = pairs[i], kept + 1
    _note(loads, ~facility, NONE, row[RENT])
    row[RENT] = rent if pulling else max(rent, row[RENT] + step)
    for pair in pairs[:kept]:
        customer = long(links.clients[pair])
        if service.server[customer] != facility:
            move(service, loads, customer, facility, links.client_prices[pair])
        service.server[customer] = ~facility - 1  # hidden from the shedding below
    for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
        customer = long(links.clients[pair])
        if service.server[customer] == facility:
            _, server, price = alternative(links, service, loads, customer, facility, hurried)
            move(service, loads, customer, server, price)
        elif service.server[customer] == ~facility - 1:
            service.server[customer] = facility


@inner
def auction(links: Assignments, service: Service, loads: Seating) -> int:
    """Give the queued facilities turns until none is overloaded. Returns the work done."""
    now, work = loads.now, 0
    now.auction += 1
    while now.first != now.last:
        facility = loads.queue[now.first]
        now.first = (now.first + 1) % len(loads.queue)
        if service.is_open[facility]:
            _take_turn(links, service, loads, facility)
            work += 50 * (links.client_starts[facility + 1] - links.client_starts[facility])
        loads.facilities[facility, QUEUED] = 0.0
    return int(work)


@inner
def displace(links: Assignments, service: Service, loads: Seating, dice: Scalars) -> None:
    """Move a random customer to a random open facility. Others there give way, to wherever has room."""
    customer = long(links.clients[below(dice, len(links.clients))])
    choice = links.choice_starts[customer]
    choice += below(dice, min(links.choice_starts[customer + 1] - choice, 8))
    facility = long(links.choice_facilities[choice])
    row, first = loads.facilities[facility], links.client_starts[facility]
    if not service.is_open[facility] or loads.demands[customer] > row[CAPACITY]:
        return
    move(service, loads, customer, facility, links.choice_prices[choice])
    count = links.client_starts[facility + 1] - first
    start = below(dice, count)
    for i in range(count):
        other = long(links.clients[first + (start + i) % count])
        if row[LOAD] > row[CAPACITY] and other != customer and service.server[other] == facility:
            _, server, price = alternative(links, service, loads, other, facility, True)
            move(service, loads, other, server, price)
    while loads.now.first != loads.now.last:
        loads.facilities[loads.queue[loads.now.first], QUEUED] = 0.0
        loads.now.first = (loads.now.first + 1) % len(loads.queue)


@kernel
def _assign(links: Assignments, service: Service, loads: Seating, diverted: Longs) -> None:
    """Seat each customer as told, as far as that fits and pays, and raise each rent until no outsider bids more."""
    table = loads.facilities
    for customer in range(len(diverted)):
        for choice in range(links.choice_starts[customer], links.choice_starts[customer + 1]):
            facility, price = long(links.choice_facilities[choice]), links.choice_prices[choice]
            wanted = diverted[customer] == _AS_USUAL or diverted[customer] == facility
            fits = table[facility, LOAD] + loads.demands[customer] <= table[facility, CAPACITY]
            if wanted and fits and service.is_open[facility] and price < service.customers[customer, CAP]:
                _put(service, loads, customer, facility, price)
                break
    for turn in range(_RENT_PASSES * len(table)):
        facility = turn % len(table)
        row = table[facility]
        for pair in range(links.client_starts[facility], links.client_starts[facility + 1] * service.is_open[facility]):
            customer = long(links.clients[pair])
            server, demand = service.server[customer], loads.demands[customer]
            if server != facility and row[CAPACITY] - row[LOAD] < demand <= row[CAPACITY]:
                gain = (service.customers[customer, BEST] - links.client_prices[pair]) / demand
                row[RENT] = max(row[RENT], gain + (table[server, RENT] if server != NONE else 0.0))


def seat(instance: Instance, links: Assignments, service: Service, loads: Seating, backbone: Backbone) -> None:
    """Open a backbone's facilities, on a service that has none open, and take over its assignment."""
    diverted, diversions = np.full(len(loads.demands), _AS_USUAL), backbone.diversions
    moved = diversions[diversions >= 0]
    diverted[instance.assignment_customers[moved]] = instance.assignment_facilities[moved]
    diverted[~diversions[diversions < 0]] = NONE
    service.is_open[backbone.facilities] = True
    service.now.bill += links.opening[backbone.facilities].sum()
    loads.facilities[:, LOAD:] = 0.0
    loads.now.entries = loads.now.first = loads.now.last = 0
    _assign(links, service, loads, diverted[links.originals])


@kernel
def list_offers(links: Assignments, service: Service, loads: Seating, choices: Longs, diversions: Longs) -> int:
    """Each customer's choice, or NONE, with the room that is left given to the unserved. O(choices).

    Returns the number of diversions that say so.
    """
    table, count = loads.facilities, 0
    for facility in range(len(table)):
        table[facility, SCRATCH] = table[facility, CAPACITY] - table[facility, LOAD]
    for customer in range(len(choices)):
        usual, actual, server = NONE, NONE, service.server[customer]
        for choice in range(links.choice_starts[customer], links.choice_starts[customer + 1]):
            facility = links.choice_facilities[choice]
            if service.is_open[facility]:
                usual = choice if usual == NONE else usual
                if facility == server or (server == NONE and loads.demands[customer] <= table[facility, SCRATCH]):
                    table[facility, SCRATCH] -= loads.demands[customer] * (server == NONE)
                    actual = choice
                    break
        choices[customer] = actual
        if actual != usual:
            diversions[count] = ~links.originals[customer] if actual == NONE else links.choice_assignments[actual]
            count += 1
    for facility in range(len(table)):
        table[facility, SCRATCH] = 0.0
    return count
