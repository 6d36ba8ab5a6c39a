"""What each GeoJSON feature is: a street, a home, a cabinet site, the office, or none of them."""

from boconfl.instances.maps import tags
from boconfl.instances.maps.features import Feature
from boconfl.instances.maps.properties import HOUSEHOLDS, REVENUE, Properties, plain_key

_ROLE_KEYS = ("role", "kind", "type", "layer")
_ROLES = {
    word + plural: role
    for role, words in {
        "home": ("home", "house", "customer", "address", "addresse", "building", "premise"),
        "cabinet": ("cabinet", "facility", "facilitie", "site", "candidate"),
        "office": ("central_office", "root", "exchange", "pop"),
        "street": ("street", "road", "trench"),
        "other": ("drop", "junction", "intersection", "boundary"),
    }.items()
    for word in words
    for plural in ("", "s")
} | {"office": "office"}
# Things that OpenStreetMap draws, and that are neither streets nor homes.
_OTHER_THINGS = frozenset(
    {
        *("amenity", "barrier", "boundary", "building", "building:part", "crossing", "entrance", "highway"),
        *("landuse", "leisure", "man_made", "natural", "place", "power", "public_transport", "railway"),
        *("route", "waterway"),
    }
)
_SIGNS_OF_A_HOME = frozenset({*REVENUE, *HOUSEHOLDS, "address", "housenumber", "house_number", "number"})
_NO = (0, "0", "no", "false", "False", "FALSE")


def role_of(feature: Feature) -> str:
    """One of "street", "home", "cabinet", "office", "unused way", "marker" and "other"."""
    properties = feature.properties
    named = _named_role(properties)
    if feature.kind == "LineString":
        return _role_of_line(feature, named)
    if named == "cabinet" or (properties.get("candidate", 0) not in _NO and properties.get("demand", 0) in _NO):
        return "cabinet"
    if tags.address(properties) or tags.is_building(properties):
        return "home"
    if named and named != "street":
        return named
    if properties.get("root", 0) not in _NO:
        return "office"
    if properties.get("demand") in _NO or ("candidate" in properties and _SIGNS_OF_A_HOME.isdisjoint(properties)):
        return "marker"
    if not _SIGNS_OF_A_HOME.isdisjoint(properties):
        return "home"
    from_osm = "@id" in properties or "osm_id" in properties or str(properties.get("id")).startswith(("node/", "way/"))
    return "other" if from_osm or not _OTHER_THINGS.isdisjoint(properties) else "home"


def _named_role(properties: Properties) -> str | None:
    for key in _ROLE_KEYS:
        if isinstance(value := properties.get(key), str) and (role := _ROLES.get(plain_key(value))):
            return role
    return None


def _role_of_line(feature: Feature, named: str | None) -> str:
    properties = feature.properties
    if "highway" in properties:
        return "street" if tags.is_street(properties) else "unused way"
    closed = len(feature.positions) > 3 and feature.positions[0] == feature.positions[-1]
    if closed and tags.is_building(properties):
        return "home"
    if named:
        return "street" if named == "street" else "other"
    return "street" if _OTHER_THINGS.isdisjoint(properties) else "other"
