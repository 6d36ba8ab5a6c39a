"""Who serves whom at one weight, kept so that a facility's move is priced from its own clients alone.

Leaving a customer unserved costs `weight * revenue`, its *cap*; a required one's is so high that serving it pays.
Each customer's best and second-best price are kept, capped, as in Whitaker's and in Resende and Werneck's swap
evaluation.
"""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.kernels import worklist
from boconfl.heuristics.kernels.network import Assignments
from boconfl.heuristics.kernels.paths import NONE
from boconfl.heuristics.kernels.scalars import Scalars, scalars
from boconfl.heuristics.kernels.worklist import Worklist
from boconfl.instances.support.arrays import Bools, Floats, Longs
from boconfl.instances.support.compiled import inline, inner, kernel, long

# Columns of `Service.customers`.
BEST, SECOND, CAP, REVENUE = range(4)
# Columns of `Service.facilities`. Closing a facility adds LOSS to the bill, and loses the revenue STRANDED,
# whose caps add up to FORFEIT. The SAVED columns are the part of each that the last appraised facility saves.
LOSS, STRANDED, FORFEIT, SAVED_LOSS, SAVED_STRANDED, SAVED_FORFEIT = range(6)


class Service(NamedTuple):
    is_open: Bools
    #: All facilities, the `now.open` open ones first, and where each stands in that order.
    roster: Longs
    ranks: Longs
    customers: Floats
    #: Each customer's cheapest open facility, or NONE if that is no cheaper than its cap.
    server: Longs
    facilities: Floats
    #: The open facilities that share customers with the last appraised one; there are `now.rivals`.
    rivals: Longs
    #: Working space, all false between calls.
    odd: Bools
    #: `bill` is opening costs plus every customer's best price; `forfeit` is the unserved ones' part of it.
    now: Scalars

    @classmethod
    def of(cls, links: Assignments) -> "Service":
        sites, customers = len(links.sites), np.zeros((len(links.revenues), 4))
        customers[:, REVENUE] = links.revenues
        return cls(
            np.zeros(sites, np.bool_),
            np.arange(sites),
            np.arange(sites),
            customers,
            np.empty(len(customers), np.int64),
            np.zeros((sites, 6)),
            np.empty(sites, np.int64),
            np.zeros(sites, np.bool_),
            scalars(weight=0.0, bill=0.0, served=0.0, forfeit=0.0, rivals=0, open=0),
        )

    def enrol(self) -> None:
        """Order the roster by `is_open`."""
        self.roster[:] = np.argsort(~self.is_open, kind="stable")
        self.ranks[self.roster] = np.arange(len(self.ranks))
        self.now.open = np.count_nonzero(self.is_open)


@inline
def flip(links: Assignments, service: Service, facility: int) -> None:
    """Open or close a facility, without telling the customers."""
    opening = not service.is_open[facility]
    service.is_open[facility] = opening
    service.now.bill += links.opening[facility] if opening else -links.opening[facility]
    border = service.now.open - (not opening)
    other = service.roster[border]
    service.roster[service.ranks[facility]], service.ranks[other] = other, service.ranks[facility]
    service.roster[border], service.ranks[facility], service.now.open = facility, border, border + opening


@inline
def _book(service: Service, customer: int, sign: float) -> None:
    """Add a customer's share to the sums, or take it out."""
    row, server = service.customers[customer], service.server[customer]
    service.now.bill += sign * row[BEST]
    if server == NONE:
        service.now.forfeit += sign * row[CAP]
        return
    service.now.served += sign * row[REVENUE]
    service.facilities[server, LOSS] += sign * (row[SECOND] - row[BEST])
    if row[SECOND] == row[CAP]:
        service.facilities[server, STRANDED] += sign * row[REVENUE]
        service.facilities[server, FORFEIT] += sign * row[CAP]


@inline
def _undercut(service: Service, customer: int, facility: int, price: float) -> None:
    """Take in a price under the customer's second best."""
    row = service.customers[customer]
    if price < row[BEST]:
        row[BEST], row[SECOND], service.server[customer] = price, row[BEST], facility
    else:
        row[SECOND] = price


@kernel
def reprice(links: Assignments, service: Service, weight: float, ceilings: Floats) -> None:
    """Start afresh from `is_open`, at this weight. O(customers + open clients)."""
    now = service.now
    now.weight, now.bill, now.served, now.forfeit, now.rivals = weight, 0.0, 0.0, 0.0, 0
    for customer in range(len(ceilings)):
        row = service.customers[customer]
        # On a binary grid, sums of caps and whole ticks are exact, so the sums never drift.
        cap = min(np.rint(weight * row[REVENUE] * 1024) / 1024, ceilings[customer]) if row[REVENUE] else 0.0
        cap = ceilings[customer] if links.required[customer] else cap
        row[BEST], row[SECOND], row[CAP], service.server[customer] = cap, cap, cap, NONE
    for facility in range(len(service.is_open)):
        for column in range(6):
            service.facilities[facility, column] = 0.0
        if service.is_open[facility]:
            now.bill += links.opening[facility]
            for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
                customer = long(links.clients[pair])
                if links.client_prices[pair] < service.customers[customer, SECOND]:
                    _undercut(service, customer, facility, links.client_prices[pair])
    for customer in range(len(ceilings)):
        _book(service, customer, 1.0)


@inner
def toggle(links: Assignments, service: Service, facility: int, affected: Worklist, wake: bool) -> int:
    """Open or close a facility, and list those whose moves this changes. Returns the work done."""
    flip(links, service, facility)
    opening = service.is_open[facility]
    work = 3 * (links.client_starts[facility + 1] - links.client_starts[facility])
    for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
        customer, price = long(links.clients[pair]), links.client_prices[pair]
        row = service.customers[customer]
        if price > row[SECOND] or price >= row[CAP]:
            continue
        first, last = links.choice_starts[customer], links.choice_starts[customer + 1]
        _book(service, customer, -1.0)
        if opening:
            _undercut(service, customer, facility, price)
        else:
            row[BEST], row[SECOND], service.server[customer] = row[CAP], row[CAP], NONE
        for choice in range(first, last if wake or not opening else first):
            other, other_price = long(links.choice_facilities[choice]), links.choice_prices[choice]
            if other_price > row[SECOND]:
                break
            work += 3
            if not opening and service.is_open[other] and other_price < row[SECOND]:
                _undercut(service, customer, other, other_price)
            if wake:
                worklist.add(affected, other)
        _book(service, customer, 1.0)
        work += 30
    return int(work)


@inner
def appraise(links: Assignments, service: Service, facility: int) -> tuple[float, float, float, int]:
    """What opening a closed facility would change: the bill, the revenue served and the forfeit; and the work.

    It also fills the SAVED columns of its rivals, which price its exchange with each. O(its clients).
    """
    table, now = service.facilities, service.now
    for i in range(now.rivals):
        rival = service.rivals[i]
        table[rival, SAVED_LOSS], table[rival, SAVED_STRANDED], table[rival, SAVED_FORFEIT] = 0.0, 0.0, 0.0
    bill, served, forfeit, rivals, work, weight = links.opening[facility], 0.0, 0.0, 0, 40, now.weight
    for pair in range(links.client_starts[facility], links.client_starts[facility + 1]):
        customer, price = links.clients[pair], links.client_prices[pair]
        row = service.customers[customer]
        work += 3
        if price >= row[SECOND]:
            if price > weight * row[REVENUE] + 1 and not links.required[customer]:
                break
            continue
        work += 6
        bill -= max(row[BEST] - price, 0.0)
        server = service.server[customer]
        if server == NONE:
            served += row[REVENUE]
            forfeit -= row[CAP]
            continue
        saved = row[SECOND] - max(row[BEST], price)
        if saved > 0:
            if table[server, SAVED_LOSS] == 0:
                service.rivals[rivals] = server
                rivals += 1
            table[server, SAVED_LOSS] += saved
            if row[SECOND] == row[CAP]:
                table[server, SAVED_STRANDED] += row[REVENUE]
                table[server, SAVED_FORFEIT] += row[CAP]
    now.rivals = rivals
    return bill, served, forfeit, work


@inline
def closing(links: Assignments, service: Service, facility: int, exchanged: bool) -> tuple[float, float, float]:
    """The same three changes for closing an open facility, alone or after opening the last appraised one."""
    row = service.facilities[facility]
    return (
        row[LOSS] - exchanged * row[SAVED_LOSS] - links.opening[facility],
        exchanged * row[SAVED_STRANDED] - row[STRANDED],
        row[FORFEIT] - exchanged * row[SAVED_FORFEIT],
    )
