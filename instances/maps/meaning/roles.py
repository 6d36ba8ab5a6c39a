"""What each shape of a layer is: a street, a home, a cabinet site, an office, a duct, or none of them."""

from collections import Counter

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
    is_line = shapely.get_type_id(shapes) == LINE
    building, way = buildings(table), table.any("highway") | known_ways(table)
    address = table.filled("number", "address")
    named = _named_roles(table, meant, building | address)[owners]
    foreign = _foreign(table, tagged)[owners]
    way, address, building = way[owners], address[owners], building[owners]

    # Osmium and Overpass give a building as a closed line, and an extract may have cut it open.
    closed = shapely.is_closed(shapes)
    walls = table.any("building")[owners] & (closed | table.layer.noded)
    is_line &= way | ~(walls | (closed & ((address & table.is_osm) | (meant == "home"))))
    lines = _first(
        (meant == "duct", "duct"),
        (_unusable(table)[owners], "unused way"),
        (way, "street"),
        (np.isin(named, ("street", "duct")), named),
        ((named != "") | table.has("class", tags.NO_STREET)[owners] | (meant not in ("", "street")), "other"),
        (foreign | (tagged and table.is_osm and _has_osm_id(table)[owners]), "other"),
        (True, "street" + PRESUMED),
    )

    signs = table.filled("revenue", "households", "flat_numbers")[owners]
    no_demand = table.any("", lambda text: not tags.is_set(text), vocabulary.matching(table.headings, ["demand"]))
    is_list = meant == "home"
    # In a list of homes a school is a customer like any other, but a layer of OpenStreetMap is no such list.
    choosy = not is_list or (table.is_osm and (address | building).any())
    places = _first(
        (
            np.isin(named, ("cabinet", "other")) | table.has("class", tags.FURNITURE)[owners],
            np.where(named == "cabinet", named, "other"),
        ),
        (meant in ("cabinet", "office"), meant),
        (not is_list and (table.any("candidate")[owners] & (~signs | no_demand[owners])), "cabinet"),
        (not is_list and ((named == "office") | table.any("root")[owners]), "office"),
        (meant in ("street", "duct"), "other"),
        (address, "home"),
        (not is_list and (no_demand[owners] | (table.filled("candidate")[owners] & ~signs)), "marker"),
        (
            ~_has_households(table)[owners]
            & (table.has("building", tags.SHEDS) | table.has("class", tags.SHEDS))[owners],
            "shed",
        ),
        (building | signs | (named == "home"), "home"),
        (table.any("", lambda text: vocabulary.plain(text) in tags.FURNITURE, _thing_keys(table))[owners], "other"),
        (choosy and (foreign | _has_osm_id(table)[owners]), "other"),
        (True, "home" + PRESUMED),
    )
    roles = np.where(is_line, lines, places)
    roles[_drawn_drops(table, roles)] = "marker"
    return roles


def in_tunnels(table: Attributes) -> Bools:
    """The rows that run underground or indoors."""
    return table.any("tunnel", lambda text: tags.kinds(text) - tags.NO - tags.OPEN_TUNNELS)


def _first(*rules: tuple[Bools | np.bool_ | bool, Roles | str]) -> Roles:
    """For each shape, the role of the first rule that holds."""
    conditions, roles = zip(*rules, strict=True)
    return np.select([np.asarray(each, np.bool_) for each in conditions], roles, "").astype("U10")


def _unusable(table: Attributes) -> Bools:
    unusable = table.any("highway", lambda text: tags.is_set(text) and tags.kinds(text) <= tags.NO_TRENCH_HIGHWAYS)
    for heading in table.columns("footway"):
        beside = table.any("", lambda text: vocabulary.plain(text) in tags.BESIDE_A_STREET, [heading])
        unusable |= beside & table.any("highway", vocabulary.plain(heading).__eq__)
    return unusable | table.has("class", tags.NO_TRENCH) | in_tunnels(table)


def _has_households(table: Attributes) -> Bools:
    return table.any("", among=[*table.columns("households"), *table.columns("revenue")])


def _has_osm_id(table: Attributes) -> Bools:
    headings = vocabulary.matching(table.headings, ["id"])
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
    for meaning in ("layer", "kind", "role"):
        for heading in reversed(table.columns(meaning)):
            texts, rows = table.distinct(heading)
            read = tags.role_of_name if meaning == "layer" else tags.role_of_word
            roles = np.array(list(map(read, texts)), "U10")[rows]
            if meaning == "kind":
                doubtful = table.any("", lambda text: vocabulary.plain(text) in tags.DOUBTFUL_ROLES, [heading])
                trusted = not meant and _names_roles(texts, "office" in table.options.given)
                roles[doubtful & (is_building | (not trusted))] = ""
                _tell_of_doubt(table, heading, doubtful & ~is_building, roles, meant)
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


def _tell_of_doubt(table: Attributes, heading: str, doubtful: Bools, roles: Roles, meant: str) -> None:
    for row in np.flatnonzero(doubtful)[: 0 if meant else 1].tolist():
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
