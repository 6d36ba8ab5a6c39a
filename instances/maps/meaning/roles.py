"""What each shape of a layer is: a street, a home, a cabinet site, an office, a duct, or none of them."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import shapely

from boconfl.instances.maps import vocabulary
from boconfl.instances.maps.meaning import tags
from boconfl.instances.maps.meaning.attributes import Attributes
from boconfl.instances.maps.sources.layer import LINE, POINT, warn
from boconfl.instances.parsing.text import shown
from boconfl.instances.support.arrays import Bools

Roles = np.typing.NDArray[np.str_]

#: Ends the role of a shape that has it only because nothing speaks against it.
PRESUMED = "?"
_OWN_COLUMNS = ("cost", "cost_per_metre", "existing", "required", "customer", "id")


class _Marks(NamedTuple):
    """For each shape, the role that its row names, and what else the row is marked as."""

    named: Roles
    building: Bools
    address: Bools
    way: Bools
    foreign: Bools
    osm_id: Bools


def known_ways(table: Attributes) -> Bools:
    """The rows that are ways of a class that OpenStreetMap knows."""
    ways = table.any("highway", lambda text: tags.kinds(text) & tags.HIGHWAYS)
    return ways | table.has("class", tags.HIGHWAYS) if table.columns("osm_id") else ways


def buildings(table: Attributes) -> Bools:
    """The rows that are marked as buildings."""
    return table.any("building") | table.has("class", tags.DWELLINGS | {"building"})


def roles_of(table: Attributes, meant: str, tagged: bool) -> Roles:
    """For each shape "street", "home", "cabinet", "office" or "duct"; else "unused way", "shed", "marker" or "other".

    `meant` is the role that the layer is meant to hold, or "". `tagged` says that its file has OpenStreetMap's ways.
    """
    shapes, owners = table.layer.shapes, table.layer.owners
    building, way = buildings(table), table.any("highway") | known_ways(table)
    address = table.filled("number", "address")
    named = _named_roles(table, meant, building | address)[owners]
    named[named == "area"] = np.where(shapely.get_type_id(shapes[named == "area"]) == POINT, "", "other")
    foreign = _foreign(table, tagged)
    if tagged and (building | address).any() and way.any():
        # In a whole export of OpenStreetMap every street and home is marked, and the rest may have any tags.
        foreign |= np.array(list(map(bool, table.layer.records))) & ~table.filled(*_OWN_COLUMNS)
    marks = _Marks(named, *(each[owners] for each in (building, address, way, foreign, _has_osm_id(table))))

    # Osmium and Overpass give a building as a closed line, and an extract may have cut it open.
    closed = shapely.is_closed(shapes)
    is_area = table.any(
        "", _is_area, vocabulary.matching(table.headings, ("name",)) if (closed & ~marks.way).any() else ()
    )
    named[closed & is_area[owners] & (named == "") & ~marks.way & ~marks.building] = "other"
    walls = table.any("building")[owners] & (closed | table.layer.noded)
    walls |= closed & ((marks.address & table.is_osm) | (meant == "home"))
    is_line = (shapely.get_type_id(shapes) == LINE) & (marks.way | ~walls)
    places = _as_sites(table, meant, marks) if meant in ("cabinet", "office") else _as_places(table, meant, marks)
    roles = np.where(is_line, _as_lines(table, meant, marks, tagged), places)
    roles[_drawn_drops(table, roles)] = "marker"
    return roles


def _as_lines(table: Attributes, meant: str, marks: _Marks, tagged: bool) -> Roles:
    owners = table.layer.owners
    return _first(
        (meant == "duct", "duct"),
        (_unusable(table)[owners], "unused way"),
        (marks.way, "street"),
        (np.isin(marks.named, ("street", "duct")), marks.named),
        ((marks.named != "") | table.has("class", tags.NO_STREET)[owners] | (meant not in ("", "street")), "other"),
        (marks.foreign | (marks.osm_id & tagged), "other"),
        (True, "street" + PRESUMED),
    )


def _as_places(table: Attributes, meant: str, marks: _Marks) -> Roles:
    owners, named, is_list = table.layer.owners, marks.named, meant == "home"
    signs = table.filled("revenue", "households", "flat_numbers")[owners]
    stated = table.any("", among=[*table.columns("households"), *table.columns("revenue")])[owners]
    no_demand = table.any("", lambda text: not tags.is_set(text), vocabulary.matching(table.headings, ("demand",)))[
        owners
    ]
    sheds = table.has("building", tags.SHEDS) | table.has("class", tags.SHEDS - {"service"})
    # A service building is a shed, and a customer in the service trade is not.
    sheds = sheds[owners] | (
        table.has("class", frozenset({"service"}))[owners] & (shapely.area(table.layer.shapes) > 0)
    )
    furniture = table.any("", lambda text: vocabulary.plain(text) in tags.FURNITURE, _thing_keys(table))[owners]
    # In a list of homes a school is a customer like any other, but a layer of OpenStreetMap is no such list.
    choosy = not is_list or (table.is_osm and bool((marks.address | marks.building).any()))
    return _first(
        (named == "cabinet", "cabinet"),
        ((named == "other") | table.has("class", tags.FURNITURE)[owners] | (meant in ("street", "duct")), "other"),
        (not is_list and (table.any("candidate")[owners] & (~signs | no_demand)), "cabinet"),
        (not is_list and ((named == "office") | table.any("root")[owners]), "office"),
        (marks.address, "home"),
        (not is_list and (no_demand | (table.filled("candidate")[owners] & ~signs)), "marker"),
        (sheds & ~stated, "shed"),
        (marks.building | signs | (named == "home"), "home"),
        (furniture | ((marks.foreign | marks.osm_id) & choosy), "other"),
        (True, "home" + PRESUMED),
    )


def _as_sites(table: Attributes, meant: str, marks: _Marks) -> Roles:
    """In a layer of cabinets or offices all are, but for those marked otherwise, or unmarked beside marked ones."""
    owners, marked = table.layer.owners, marks.named == meant
    refused = np.zeros(len(owners), np.bool_)
    if meant == "cabinet":
        marked |= table.any("candidate")[owners]
        refused = table.filled("candidate")[owners] & ~marked
    refused |= ~marked & ((marks.named != "") | (marked.any() & ~table.filled("kind")[owners]))
    return _first((refused, "other"), (True, meant))


def in_tunnels(table: Attributes) -> Bools:
    """The rows that run underground or indoors."""
    return table.any("tunnel", lambda text: tags.kinds(text) - tags.NO - tags.OPEN_TUNNELS)


def _first(*rules: tuple[Bools | np.bool_ | bool, Roles | str]) -> Roles:
    """For each shape, the role of the first rule that holds."""
    conditions, roles = zip(*rules, strict=True)
    return np.asarray(np.select([np.asarray(each, np.bool_) for each in conditions], roles, ""), "U10")


def _unusable(table: Attributes) -> Bools:
    unusable = table.any("highway", lambda text: tags.is_set(text) and tags.kinds(text) <= tags.NO_TRENCH_HIGHWAYS)
    for heading in table.columns("footway"):
        beside = table.any("", lambda text: vocabulary.plain(text) in tags.BESIDE_A_STREET, [heading])
        unusable |= beside & table.any("highway", vocabulary.plain(heading).__eq__)
    return unusable | table.has("class", tags.NO_TRENCH) | in_tunnels(table)


def _is_area(name: str) -> bool:
    return tags.role_of_name(name) == "area"


def _has_osm_id(table: Attributes) -> Bools:
    headings = vocabulary.matching(table.headings, ("id",))
    prefixed = table.any("", lambda text: text.startswith(("node/", "way/", "relation/")), headings)
    return prefixed | table.filled("osm_id") | table.any("", among={"@id"} & set(table.headings))


def _thing_keys(table: Attributes) -> list[str]:
    return vocabulary.matching(table.headings, tags.THINGS)


def _foreign(table: Attributes, tagged: bool) -> Bools:
    """The rows with OpenStreetMap's tags for other things."""
    keys = _thing_keys(table)
    if tagged or table.is_osm:
        keys += [heading for heading in table.headings if ":" in heading and not heading.startswith("addr:")]
        return table.any("", tags.is_tag_value, keys)
    return table.any("", lambda text: tags.is_tag_value(text) and text not in tags.YES, keys)


def _named_roles(table: Attributes, meant: str, is_building: Bools) -> Roles:
    """The role that each row's own cells name, or ""."""
    named = np.full(len(is_building), "", "U10")
    for meaning in ("role",) if "role" in table.options.columns else ("layer", "kind", "role"):
        for heading in reversed(table.columns(meaning)):
            texts, rows = table.distinct(heading)
            read = tags.role_of_name if meaning == "layer" else tags.role_of_word
            roles = np.array(list(map(read, texts)), "U10")[rows]
            if meaning == "kind":
                doubtful = table.any("", lambda text: vocabulary.plain(text) in tags.DOUBTFUL_ROLES, [heading])
                trusted = not (meant or table.is_osm) and _names_roles(texts, "office" in table.options.given)
                roles[doubtful & (is_building | (not trusted))] = ""
                _tell_of_doubt(table, heading, doubtful & ~is_building & (not (meant or table.is_osm)), roles)
            if (roles != "").any():
                table.used.setdefault(heading, "role")
            named = np.where(roles == "", named, roles)
    return named


def _names_roles(texts: list[str], office_given: bool) -> bool:
    """Whether a column `type` with these values tells the parts of a network apart, and not sorts of building."""
    sure = [text for text in texts if text and vocabulary.plain(text) not in tags.DOUBTFUL_ROLES]
    roles = set(map(tags.role_of_word, sure))
    sorts = "" in roles or any(vocabulary.plain(text) in tags.DWELLINGS for text in sure)
    return "cabinet" in roles or not (sorts or (office_given and "home" in roles))


def _tell_of_doubt(table: Attributes, heading: str, doubtful: Bools, roles: Roles) -> None:
    for row in np.flatnonzero(doubtful)[:1].tolist():
        taken = (
            f"mark {'the central office' if roles[row] == 'office' else 'a cabinet site'}"
            if roles[row]
            else "be a customer's"
        )
        warn(
            f"{table.layer.place(row)}: the {heading} {shown(table.layer.records[row][heading])} is taken to {taken}; "
            "a column role, with office, cabinet or home, leaves no doubt"
        )


def _drawn_drops(table: Attributes, roles: Roles) -> list[int]:
    """Some planning tools draw a line from each home to a marked point on its street."""
    shapes, bare = table.layer.shapes, np.char.rstrip(roles, PRESUMED)
    is_point = shapely.get_type_id(shapes) == POINT

    def spots(chosen: Bools) -> Counter[tuple[float, ...]]:
        return Counter(map(tuple, shapely.get_coordinates(shapes[chosen]).tolist()))

    if not (marks := spots(is_point & np.isin(bare, ("marker", "cabinet")))):
        return []
    homes, uses = spots(is_point & (bare == "home")), spots(bare == "street")
    straight = np.flatnonzero((bare == "street") & (shapely.get_num_coordinates(shapes) == 2))
    ends = [tuple(map(tuple, pair)) for pair in shapely.get_coordinates(shapes[straight]).reshape(-1, 2, 2).tolist()]
    # Flats at one spot have a line each.
    return [
        line
        for line, pair in zip(straight.tolist(), ends, strict=True)
        if any(mark in marks and uses[mark] > uses[home] <= homes[home] for home, mark in (pair, pair[::-1]))
    ]
