"""An instance as columns of the user's ids: what JSON, tables and graphs all come down to."""

import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, count

import numpy as np

from boconfl.instances.geography import Geography
from boconfl.instances.instance import Columns, Existing, Instance
from boconfl.instances.parsing import limits
from boconfl.instances.parsing.column import Column, composed
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs, frozen, pair_keys
from boconfl.instances.support.errors import InputError, InputWarning

FORMAT = "boconfl-instance"
#: The newest version. The first has no capacities, demands, required customers or other roots.
VERSION = 2

Pair = tuple[Column, Column]
Triple = tuple[Column, Column, Column]
#: Under each heading, ids and their cells.
OwnColumns = Mapping[str, Pair]


@dataclass
class Draft:
    """Columns not yet checked against each other. Each knows its place, so every error names a row."""

    root: Column
    edges: Triple
    facilities: Pair
    customers: Pair
    assignments: Triple
    #: Ids and amounts. One that is blank or not listed has no limit, or a demand of 1.
    capacities: Pair | None = None
    demands: Pair | None = None
    required: Column | None = None
    other_roots: Column | None = None
    #: The source's own root, where the user may have named another. It stays an office if that was one already.
    own_root: Column | None = None
    #: The edges, the facilities and the assignments that stand already.
    existing: tuple[Pair, Column, Pair] | None = None
    customer_columns: OwnColumns = field(default_factory=dict)
    facility_columns: OwnColumns = field(default_factory=dict)
    #: Nodes that come first, in this order. Facilities and the ends of edges need not be among them.
    nodes: Column | None = None
    #: Id, x and y.
    positions: Triple | None = None
    customer_positions: Triple | None = None
    #: A customer, and the node where its drop leaves the streets.
    customer_nodes: Pair | None = None
    #: The two ends of an edge, x and y: a row for each bend, in order from the first end.
    bends: tuple[Column, Column, Column, Column] | None = None
    lonlat: bool = False
    crs: str = ""
    name: str = ""
    credit: str = ""
    assumptions: Mapping[str, str | float] = field(default_factory=dict)

    def instance(self) -> Instance:
        """The validated instance."""
        limits.require_at_most(len(self.edges[0]), limits.MOST_ROWS, "edges")
        limits.require_at_most(len(self.assignments[0]), limits.MOST_ROWS, "assignments")
        nodes = self._nodes()
        root = self._root(nodes)
        facilities = dict(zip(self.facilities[0].ids(distinct=True), count()))
        customers = dict(zip(self.customers[0].ids(distinct=True), count()))
        tails, heads = (end.positions_in(nodes, "nodes") for end in self.edges[:2])
        self._warn_of_unlisted(np.column_stack([tails, heads]), list(nodes))
        instance = Instance.from_arrays(
            nodes=list(nodes),
            root_index=root,
            edges=(tails, heads, self.edges[2].amounts()),
            facilities=(self.facilities[0].positions_in(nodes, "nodes"), self.facilities[1].amounts()),
            customers=list(customers),
            revenues=self.customers[1].amounts(),
            assignments=(
                self.assignments[0].positions_in(facilities, "facilities"),
                self.assignments[1].positions_in(customers, "customers"),
                self.assignments[2].amounts(),
            ),
            capacities=_amounts_of(self.capacities, facilities, "facilities", np.inf),
            demands=_amounts_of(self.demands, customers, "customers", 1),
            required=_among(self.required, customers, "customers"),
            other_roots=self._other_roots(nodes, root),
            customer_columns=_cells_of(self.customer_columns, customers, "customers"),
            facility_columns=_cells_of(self.facility_columns, facilities, "facilities"),
            name=self.name,
            geography=self._geography(nodes, customers),
            credit=self.credit,
            assumptions=self.assumptions,
        )
        if not self.existing or not (self.existing[0][0] or self.existing[1] or self.existing[2][0]):
            return instance
        (tail, head), sites, (server, client) = self.existing
        ends = np.sort([tail.positions_in(nodes, "nodes"), head.positions_in(nodes, "nodes")], axis=0)
        drops = pair_keys(server.positions_in(facilities, "facilities"), client.positions_in(customers, "customers"))
        existing = (
            np.isin(pair_keys(*instance.edge_ends.T), pair_keys(*ends)),
            _among(sites, facilities, "facilities"),
            np.isin(pair_keys(instance.assignment_facilities, instance.assignment_customers), drops),
        )
        return replace(instance, existing=Existing(*(frozen(flags, np.bool_) for flags in existing)))

    def _nodes(self) -> dict[str, int]:
        listed = self.nodes.ids(distinct=True) if self.nodes else []
        placed = self.positions[0].ids() if self.positions else []
        ends = chain.from_iterable(zip(self.edges[0].ids(), self.edges[1].ids(), strict=True))
        ids = list(dict.fromkeys(chain(listed, ends, self.facilities[0].ids(), placed)))
        if not all(map(str.isascii, ids)):
            first = {composed(id_): id_ for id_ in reversed(ids)}
            ids = listed + [id_ for id_ in ids[len(listed) :] if first[composed(id_)] == id_]
        return dict(zip(ids, count()))

    def _warn_of_unlisted(self, ends: Longs, ids: list[str]) -> None:
        """Where most nodes are listed, an end that is not is likelier a slip than a node."""
        listed = len(self.nodes or ())
        rows, sides = np.nonzero(ends >= listed)
        if len(rows) and listed >= 2 * (len(ids) - listed):
            unlisted = ids[ends[rows[0], sides[0]]]
            notice = f"{shown(unlisted)} is not among the listed nodes, and was taken as a new one"
            more = f"; so were {others:,} more" if (others := len(np.unique(ends[rows, sides])) - 1) else ""
            warnings.warn(f"{self.edges[0].place(int(rows[0]))}: {notice}{more}", InputWarning, stacklevel=2)

    def _root(self, nodes: dict[str, int]) -> int:
        (root,) = self.root.ids()
        if len(self.edges[0]):
            return int(self.root.positions_in(nodes, "nodes")[0])
        return nodes.setdefault(root, len(nodes))

    def _other_roots(self, nodes: Mapping[str, int], root: int) -> Longs:
        others = self.other_roots.positions_in(nodes, "nodes") if self.other_roots else np.empty(0, np.int64)
        if self.own_root and root in others:
            return np.append(others, self.own_root.positions_in(nodes, "nodes"))
        return others

    def _geography(self, nodes: Mapping[str, int], customers: Mapping[str, int]) -> Geography | None:
        geography = Geography(
            nodes=self._placed(self.positions, nodes, "nodes"),
            customers=self._placed(self.customer_positions, customers, "customers"),
            lonlat=self.lonlat,
            crs=self.crs,
            bends=self._bends(nodes),
            customer_nodes=self._customer_nodes(nodes, customers),
        )
        unplaced = np.isnan(geography.nodes).all() and np.isnan(geography.customers).all()
        return None if unplaced and geography.customer_nodes is None and not geography.bends else geography

    def _placed(self, columns: Triple | None, known: Mapping[str, int], among: str) -> Floats:
        places = np.full((len(known), 2), np.nan)
        if columns:
            columns[0].ids(distinct=True)
            places[columns[0].positions_in(known, among)] = self._points(columns[1], columns[2])
        places.flags.writeable = False
        return places

    def _points(self, x: Column, y: Column) -> Floats:
        points = np.column_stack([x.coordinates(), y.coordinates()])
        halves = np.isnan(points).sum(axis=1) == 1
        if halves.any():
            raise x.error(int(halves.argmax()), "a position needs both x and y")
        outside = (np.abs(points) > (180, 90)).any(axis=1)
        if self.lonlat and outside.any():
            longitude, latitude = points[outside.argmax()]
            cause = f"{longitude:g}, {latitude:g} is not a longitude and a latitude; are they swapped?"
            raise x.error(int(outside.argmax()), cause)
        return points

    def _bends(self, nodes: Mapping[str, int]) -> dict[tuple[int, int], Floats]:
        if not self.bends:
            return {}
        tails, heads = (end.positions_in(nodes, "nodes").tolist() for end in self.bends[:2])
        points = self._points(*self.bends[2:])
        if np.isnan(points).any():
            raise self.bends[2].error(int(np.isnan(points[:, 0]).argmax()), "the bend has no position")
        points.flags.writeable = False
        rows = defaultdict(list)
        for row, ends in enumerate(zip(tails, heads, strict=True)):
            rows[ends].append(row)
        return {(min(u, v), max(u, v)): points[at if u < v else at[::-1]] for (u, v), at in rows.items()}

    def _customer_nodes(self, nodes: Mapping[str, int], customers: Mapping[str, int]) -> Ints | None:
        if not self.customer_nodes:
            return None
        who, where = self.customer_nodes
        found = np.full(len(customers), -1, np.int32)
        found[who.positions_in(customers, "customers")] = where.positions_in(nodes, "nodes", blank=-1)
        found.flags.writeable = False
        return found


def _amounts_of(columns: Pair | None, known: Mapping[str, int], among: str, usual: float) -> Floats:
    amounts = np.full(len(known), float(usual))
    if columns:
        ids, values = columns
        ids.ids(distinct=True)
        values = values.without_infinities() if usual == np.inf else values
        amounts[ids.positions_in(known, among)] = values.amounts(blank=usual)
    return amounts


def _among(ids: Column | None, known: Mapping[str, int], among: str) -> Bools:
    flags = np.zeros(len(known), np.bool_)
    if ids:
        flags[ids.positions_in(known, among)] = True
    return flags


def _cells_of(columns: OwnColumns, known: Mapping[str, int], among: str) -> Columns:
    filled = {}
    for heading, (ids, values) in columns.items():
        cells = np.full(len(known), None, object)
        cells[ids.positions_in(known, among)] = values.values()
        filled[heading] = cells.tolist()
    return filled


def version_of(instance: Instance) -> int:
    """The oldest version that holds the problem, so that an earlier release reads all that it can solve."""
    return VERSION if instance.has_rules else 1


def require_version(form: object, version: object) -> None:
    """Refuse another kind of file, and one that a later release wrote."""
    if not isinstance(form, str) or form != FORMAT:
        raise InputError(f"its format is {shown(form)}, not {FORMAT!r}")
    if isinstance(version, bool) or not isinstance(version, int | float | str):
        version = shown(version)
    if version not in (1, "1", VERSION, str(VERSION)):
        newer = str(version).replace(".", "", 1).isdecimal() and float(str(version)) > VERSION
        cause = "is newer than this boconfl, which" if newer else "is unknown; this boconfl"
        raise InputError(f"format version {shown(version)} {cause} reads versions 1 and {VERSION}")


def rerooted(instance: Instance, root: Column | None) -> Instance:
    """The instance with this root in place of its own, if one is named. An office only moves to the front."""
    if not root:
        return instance
    nodes = {node: index for index, node in enumerate(instance.nodes)}
    index, others = int(root.positions_in(nodes, "nodes")[0]), instance.other_root_indices
    others = np.setdiff1d(instance.root_indices, index) if index in others else others
    return replace(instance, root_index=index, other_root_indices=frozen(others, np.int32))
