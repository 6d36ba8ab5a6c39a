"""The usual names of columns, in the main European languages, and how a heading is matched with them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

from boconfl.instances.parsing import headers

_CURRENCY = re.compile(r"(?<![a-z])(in[\s_-]+)?(eur|euros?|usd|gbp|chf|[€$£])(?![a-z])")
_SHAPEFILE_LETTERS = 10


def words(text: str) -> tuple[str, ...]:
    """A list of names, best first."""
    return tuple(text.split())


#: Pairs of an eastward and a northward coordinate. A table that has several pairs is read by the first.
AXES = [
    (east, north)
    for east, _, north in (
        pair.partition("/")
        for pair in words(
            """lon/lat longitude/latitude lng/lat long/lat langengrad/breitengrad laengengrad/breitengrad
            longitud/latitud longitudine/latitudine lengtegraad/breedtegraad xlong/ylat lonwgs84/latwgs84
            wgs84lon/wgs84lat x/y easting/northing east/north rechtswert/hochwert ostwert/nordwert ost/nord rw/hw
            gkode/gkodn xcoord/ycoord xcoordinate/ycoordinate coordx/coordy xpos/ypos posx/posy pointx/pointy
            xkoordinate/ykoordinate xkoord/ykoord xcoordinaat/ycoordinaat coordenadax/coordenaday
            coordonneex/coordonneey utmx/utmy xutm/yutm utme/utmn rdx/rdy este/norte oest/nord lange/breite
            laenge/breite"""
        )
    )
]
_COST = (*headers.COST, *words("koszt custo prix preis"))
_TRENCH = words("trenchcost cost costs tiefbaukosten kosten cout coste costo koszt custo")
_HOUSEHOLDS = words(
    """households dwellings flats units housingunits dwellingunits residentialunits resunits apartments homes premises
    haushalte wohneinheiten wohnungen we logements menages foyers viviendas hogares abitazioni alloggi famiglie
    unitaimmobiliari woningen huishoudens wooneenheden verblijfsobjecten fogos alojamentos mieszkania mieszkan lokali
    bytu hushall lagenheter husstande boliger boenheter"""
)
_COUNT_OF = words(
    """n no nr num noof numof numberof total anzahl anz nb nbr nbde nombre nombrede numero numerode numerodi aantal
    liczba pocet antal"""
)

#: For each meaning, the headings that have it.
NAMES: dict[str, tuple[str, ...]] = {
    "x": tuple(east for east, _ in AXES),
    "y": tuple(north for _, north in AXES),
    "geometry": words("wkt geometry geom thegeom wktgeom geomwkt geometrywkt wkbgeometry wkb geometrie geoshape shape"),
    "lat_lon": words("latlon latlng latlong geopoint2d geopoint"),
    "customer": words("homeid customerid locationid uprn kundennummer kundennr"),
    "cabinet": words("cabinetid facilityid siteid"),
    "id": words("addressid id identifier osmid osmwayid"),
    "label": words("customer home cabinet facility site key ref code name label address adresse objectid fid"),
    "households": (
        *words("households household demand buildingflats buildingunits buildingapartments homespassed unitsres"),
        *(count + noun for count in ("", *_COUNT_OF) for noun in _HOUSEHOLDS),
        *(noun.removesuffix("s") + "count" for noun in _HOUSEHOLDS),
        *(noun + ending for noun in _HOUSEHOLDS for ending in words("count total anzahl")),
        *words("nblogement nblog nblogts hh"),
    ),
    "flat_numbers": words("addrflats"),
    "revenue": words(
        """revenue revenues annualrevenue expectedrevenue totalrevenue prize umsatz erlos erloes erlose einnahmen
        recette recettes chiffredaffaires ingresos ricavo ricavi omzet opbrengst receita przychod"""
    ),
    "required": words(
        """required mustserve mustconnect mandatory pflicht pflichtanschluss erforderlich obligatoire obligatorio
        obbligatorio obrigatorio verplicht wymagany"""
    ),
    "cost": _TRENCH,
    "cost_per_metre": tuple(
        cost + per + metre
        for cost in _TRENCH
        for per in words("per pro par por al")
        for metre in words("metre meter m metro")
    ),
    "cabinet_cost": ("cabinetcost", "openingcost", "fixedcost", *_COST),
    "capacity": words("capacity cabinetcapacity kapazitat kapazitaet capacite capacidad capacita capaciteit pojemnosc"),
    "existing": words(
        "existing exists isexisting existingduct bestand vorhanden bestehend existant existente esistente bestaand"
    ),
    "role": ("role",),
    "kind": words("kind type"),
    "layer": words("layer positionparrapportausol"),
    "class": words(
        """fclass class subclass subtype type kind category roadclass roadtype buildingtype function roadfunction use
        usage nature typ art funktion gebaeudefunktion gebaudefunktion nutzung tipo soort"""
    ),
    "candidate": ("candidate",),
    "root": ("root",),
    "osm_id": words("osmid osmwayid"),
    "highway": ("highway",),
    "footway": words("footway cycleway path"),
    "building": ("building",),
    "bridge": words("bridge isbridge brucke bruecke pont puente ponte brug"),
    "tunnel": words("tunnel istunnel tunel galleria indoor"),
    "flags": words("roadflags"),
    "street": words(
        """addrstreet addrplace street streetname stname thoroughfare strasse strassenname str nomvoie voie rue calle
        via straat straatnaam openbareruimte ulica rua vejnavn stnamfull"""
    ),
    "number": words(
        """addrhousenumber addrhousename housenumber houseno number addnumber streetnumber hausnummer hausnr hnr numero
        civico huisnummer numer husnr"""
    ),
    "address": words("address fulladdress streetaddress adresse anschrift adres direccion indirizzo morada"),
    "suffix": words("suffix addnumsuf zusatz hausnummerzusatz adz rep huisletter esponente"),
    "unit": words(
        """addrunit addrdoor addrfloor unit door floor flat apartment apt suite wohnung tur etage stiege appartement
        porte piso puerta interno toevoeging huisnummertoevoeging lokal"""
    ),
}
#: These may mean something else, so they count only with a warning, and never against a flag.
VAGUE_REVENUE = words("income profit revenu")
#: What `--column` may name.
NAMEABLE = words(
    "id x y geometry households revenue required cost cost_per_metre cabinet_cost capacity existing role class unit"
)


@lru_cache(4096)
def plain(heading: str) -> str:
    """A heading without case, accents, spacing or unit.

    >>> plain("Cost (€/m)"), plain("Kapazität [WE]"), plain("building:flats")
    ('costperm', 'kapazitat', 'buildingflats')
    """
    text = _CURRENCY.sub("", heading[:200].casefold()).replace("/", " per ")
    text = re.sub(r"[(\[](?!.*\bper\b).*[)\]]\s*$", "", text)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text)))


_MEANT = {name for names in NAMES.values() for name in names}


@lru_cache(4096)
def _whole(heading: str) -> str:
    """The usual name that a Shapefile would cut to this heading, or else the heading's plain form."""
    key = plain(heading)
    if len(heading.encode(errors="replace")) != _SHAPEFILE_LETTERS or len(key) < 7:
        return key
    # Cut between two words, household_ may have been a count or an income.
    if heading.endswith("_") or key in _MEANT:
        return key + "_" * heading.endswith("_")
    return next((name for names in NAMES.values() for name in names if name.startswith(key)), key)


@lru_cache(256)
def _ranks(names: Collection[str]) -> dict[str, int]:
    return {name: rank for rank, name in enumerate(dict.fromkeys(names))}


def matching(headings: Iterable[str], names: tuple[str, ...] | frozenset[str]) -> list[str]:
    """The headings that have one of these names, best first."""
    ranks = _ranks(names)
    return sorted((heading for heading in headings if _whole(heading) in ranks), key=lambda each: ranks[_whole(each)])


def columns_for(meaning: str, headings: Iterable[str], named: Mapping[str, str]) -> list[str]:
    """The heading that the user named for a meaning, if it is there, and else those of its usual names."""
    headings = list(headings)
    if (name := named.get(meaning)) == "":
        return []
    if name and (found := named_among(name, headings)):
        return found
    taken = {heading for each in named.values() for heading in named_among(each, headings)}
    return [heading for heading in matching(headings, NAMES[meaning]) if heading not in taken]


def named_among(name: str, headings: list[str]) -> list[str]:
    """The heading that a user means by this name: itself, in another case, or as a Shapefile cuts it."""
    if name in headings:
        return [name]
    spellings = name.casefold(), name.casefold()[:_SHAPEFILE_LETTERS]
    return [heading for wanted in spellings for heading in headings if heading.casefold() == wanted][:1]
