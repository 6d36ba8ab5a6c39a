"""What the words in a map say: OpenStreetMap's tags, the classes of Geofabrik and Overture, and names of layers."""

import re

from boconfl.instances.maps.vocabulary import plain


def _set(text: str) -> frozenset[str]:
    return frozenset(map(plain, text.split()))


YES = _set("yes y true t 1 x ja j wahr oui vrai si sim tak ano waar existing required")
NO = _set("no n false f 0 00 none null nan na nein falsch non faux nee nie ne nao onwaar new planned") | {""}

HIGHWAYS = _set(
    """motorway motorway_link trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link
    unclassified residential living_street service pedestrian road busway track track_grade1 track_grade2 track_grade3
    track_grade4 track_grade5 path footway cycleway bridleway steps unknown"""
)
#: Classes of way that get no trench. Sidewalks and crossings are drawn beside a street that is on the map already.
NO_TRENCH = _set(
    """motorway motorway_link raceway bus_guideway via_ferrata steps stairs elevator tunnel sidewalk crosswalk
    cycle_crossing autobahn bundesautobahn autoroute type_autoroutier autostrada autopista autovia autosnelweg
    freeway treppe escalier"""
)
NO_TRENCH_HIGHWAYS = NO_TRENCH | _set(
    "escape services rest_area proposed planned construction abandoned razed platform corridor"
)
BESIDE_A_STREET = _set("sidewalk crossing traffic_island")
#: These are called tunnels, but the street stays on the ground.
OPEN_TUNNELS = _set("building_passage covered culvert")
NO_STREET = _set(
    """rail railway railroad light_rail subway tram narrow_gauge standard_gauge funicular monorail water waterway river
    stream canal drain ditch ferry fence wall hedge pipeline power_line contour coastline multilinestring
    eisenbahn bahn gleis fluss bach voie_ferree riviere ferrovia ferrocarril spoorweg"""
)
DWELLINGS = _set("house apartments detached semidetached_house terrace bungalow dormitory wohnhaus wohngebäude maison")
SHEDS = _set(
    """roof garage garages carport parking shed hut outbuilding toilets bridge barn farm_auxiliary cowshed stable sty
    greenhouse glasshouse silo storage_tank container ruins collapsed service transformer_tower water_tower shelter
    agricultural allotment_house
    schuppen scheune stall nebengebäude überdachung gewächshaus annexe serre hangar garaje schuur"""
)
FURNITURE = _set("hydrant fire_hydrant tree street_lamp lamp bench bus_stop manhole pole connector building_part")
#: Keys under which OpenStreetMap draws other things.
THINGS = _set(
    """aerialway aeroway amenity area:highway barrier boundary building building:part crossing emergency entrance
    highway historic indoor landuse leisure man_made natural place power public_transport railway roof route tourism
    traffic_sign traffic_calming advertising addr:interpolation waterway
    shop office craft healthcare information military telecom playground kerb ford noexit direction"""
)
_TAG_VALUE = re.compile(r"[a-z][a-z_;]+")

_ROLE_WORDS = {
    "home": "home house customer address addresse building premise",
    "cabinet": "cabinet facility facilitie site candidate",
    "office": "office central_office root exchange pop",
    "street": "street road trench trenche",
    "duct": "duct",
    "other": "drop junction intersection boundary",
}
_ROLES = {word + plural: role for role, words in _ROLE_WORDS.items() for word in _set(words) for plural in ("", "s")}
#: In a column `type` or `kind`, these may just as well say what sort of building a customer is.
DOUBTFUL_ROLES = _set("office offices site sites facility facilities")
# Words in the names of layers. One with a star may be part of a longer word.
_LAYER_WORDS = {
    "other": """rail railw* railroad* water waterway* hydrant* lamp lamps lights laterne* furniture tree trees baume
        landuse landcover natural drop drops part parts connector* river rivers streams contour* junction* node nodes
        eisenbahn* gewasser* sewer* poi pois pofw traffic transport bus""",
    "cabinet": "cabinet* facilit* candidate* kvz nvt verteiler* armoire* armario* armadi straatkast*",
    "office": "office offices exchange* pop pops hvt nro zentrale",
    "duct": "duct ducts conduit* leerrohr* fourreau* ducto ductos cavidott*",
    "home": """home homes house houses household* building* addres* adres* premise* customer* dwelling* gebaude*
        gebaeude* haus hauser haeuser haushalt* hausanschl* hausumring* hauskoord* kunden batiment* bati logement*
        edifici* viviend* direccion* portales civici indirizz* pand panden gebouw* woning* budynk*""",
    "street": """street* road roads highway* trench* strasse* wege rue rues voie voies voirie calle calles viales strade
        wegen straten straat ulice drogi ruas""",
    "area": """area areas boundar* border* parcel* zone zones district* phase cluster gebiet* grenze* flurst* cadast*
        perimet*""",
}
_LAYER_PATTERNS = {
    role: re.compile("|".join(f".*{word[:-1]}.*" if word[-1] == "*" else word for word in words.split()))
    for role, words in _LAYER_WORDS.items()
}
_WEAK_STREET_WORDS = _set("segment segments path paths footpaths route routes trasse trassen")


def is_set(text: str) -> bool:
    """Whether a cell says anything but no."""
    return plain(text) not in NO


def kinds(text: str) -> set[str]:
    """The values in a tag. OSMnx lists those of all the ways that it merged."""
    return set(map(plain, re.findall(r"\w+", text)))


def is_tag_value(text: str) -> bool:
    """Whether it reads like a value of OpenStreetMap. `route=bus` does, and a user's `route=B12` does not."""
    return bool(_TAG_VALUE.fullmatch(text)) and is_set(text)


def role_of_word(text: str) -> str:
    """The role that a cell names, or ""."""
    return _ROLES.get(plain(text), "")


def role_of_name(name: str) -> str:
    """The role that a layer's name suggests, "area", or "". The last word that says anything decides.

    >>> role_of_name("gis_osm_roads_free_1"), role_of_name("street_lamps"), role_of_name("RiversideHomes")
    ('street', 'other', 'home')
    """
    words = [plain(word) for word in re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200]))]
    roles = (role for word in words[::-1] for role, pattern in _LAYER_PATTERNS.items() if pattern.fullmatch(word))
    return next(roles, role_of_word(name) if _WEAK_STREET_WORDS.isdisjoint(words) else "street")


def flats_numbered(text: str) -> float:
    """How many flats a list of their numbers holds.

    >>> flats_numbered("1-12;14;A")
    14.0
    """
    ranges = (
        re.fullmatch(r"\s*(\d{1,5})\s*[-–]\s*(\d{1,5})\s*", part) for part in re.split("[;,]", text) if part.strip()
    )
    return float(sum(abs(int(found[2]) - int(found[1])) + 1 if found else 1 for found in ranges))
