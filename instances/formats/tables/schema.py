"""The tables of an instance: their names, and their columns."""

import re

from boconfl.instances.parsing.headers import COST, ID, REVENUE, Layout, X, Y, names, normalised

_AS_ID = ("id", "name", "number", "no", "nr")
_NODE = names("node vertex junction", *_AS_ID)
_FACILITY = names("facility cabinet site splitter hub", *_AS_ID)
_CUSTOMER = names("customer home client household house premise premises subscriber building", *_AS_ID)
_FROM = names("from source start origin tail src u node1 nodea a begin von", "node", "id", "nodeid")
_TO = names("to target end destination head dst dest v node2 nodeb b nach", "node", "id", "nodeid")
_POSITION = {"x": X, "y": Y}
#: How the heading of one of the user's own columns begins. A CSV file has no other way to tell 007 from 7.
OWN_TEXT, OWN_NUMBER = "own text: ", "own number: "

LAYOUTS = {
    "edges": Layout(
        {"from": _FROM, "to": _TO, "cost": (*names("edgecost trenchcost linkcost"), *COST, "weight"), "existing": ()},
        ("from", "to", "cost"),
        unnamed=3,
    ),
    "facilities": Layout(
        {
            "id": (*_FACILITY, *_NODE, *ID),
            "cost": (*names("openingcost opencost fixedcost facilitycost cabinetcost setupcost"), *COST),
            **_POSITION,
            "capacity": names("capacities kapazitat capacite capacidad capacita"),
            "existing": (),
        },
        ("id", "cost"),
        (OWN_TEXT, OWN_NUMBER),
    ),
    "customers": Layout(
        {
            "id": (*_CUSTOMER, *ID, "address"),
            "revenue": REVENUE,
            **_POSITION,
            "drop_node": (),
            "demand": ("demands",),
            "required": names("isrequired mustserve mandatory"),
        },
        ("id", "revenue"),
        (OWN_TEXT, OWN_NUMBER),
    ),
    "assignments": Layout(
        {
            "facility": (*_FACILITY, "from", "source", *_NODE),
            "customer": (*_CUSTOMER, "to", "target"),
            "cost": (*names("assignmentcost dropcost connectioncost"), *COST, "weight"),
            "existing": (),
        },
        ("facility", "customer", "cost"),
        unnamed=3,
    ),
    "nodes": Layout(
        {
            "id": (*_NODE, *ID),
            "root": names("isroot rootnode office isoffice centraloffice depot"),
            **_POSITION,
        },
        ("id",),
    ),
    "bends": Layout({"from": (), "to": (), **_POSITION}, ("from", "to", "x", "y")),
    "about": Layout({"key": (), "text": (), "number": ()}, ("key", "text", "number")),
}
REQUIRED = ("edges", "facilities", "customers", "assignments")
#: How a key of the `about` table begins when it names an assumption of the cost model.
ASSUMED = "assumed: "

_OTHER_NAMES = {
    "edges": names("edge links trenches"),
    "facilities": names("facility cabinets sites"),
    "customers": names("customer homes clients"),
    "assignments": names("assignment drops connections"),
    "nodes": names("node vertices junctions"),
}


def tables_among(titles: list[str]) -> dict[str, list[str]]:
    """For each table, the files or sheets that carry its name, or else another name for it."""
    found = {}
    for table in LAYOUTS:
        named = [title for title in titles if normalised(title) == table]
        if named := named or [title for title in titles if normalised(title) in _OTHER_NAMES.get(table, ())]:
            found[table] = named
    return found


def continuation(table: str, part: int) -> str:
    """The name of a sheet that goes on where the one before is full."""
    return table if part == 1 else f"{table} continued {part}"


def continued(sheet: str) -> str:
    """The table that a sheet holds a part of."""
    return re.sub(r" continued [0-9]+$", "", sheet)
