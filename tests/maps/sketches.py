"""Small maps, drawn in metres east and north of one place, in every format. No code is shared with the readers."""

import json
import math
import warnings

import networkx as nx
import osmium

import boconfl

#: A street of 400 m with a side street of 200 m, which bends. The homes stand 10 m from the kerb.
STREETS = [[(0, 0), (200, 0), (400, 0)], [(200, 0), (200, 100), (300, 100)]]
HOMES = [(50, 10), (350, -10), (280, 110)]
FORMATS = ("osm", "pbf", "geojson", "graphml")


def lonlat(x, y, middle=(10.0, 48.0)):
    """By the two radii of curvature of the WGS84 ellipsoid."""
    squared, latitude = 0.00669437999, math.radians(middle[1])
    across = 6378137 / math.sqrt(1 - squared * math.sin(latitude) ** 2)
    along = across**3 * (1 - squared) / 6378137**2
    lon = middle[0] + math.degrees(x / across / math.cos(latitude))
    return [round(lon - 360 * (lon > 180), 7), round(middle[1] + math.degrees(y / along), 7)]


def feature(kind, coordinates, properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def point(x, y, **properties):
    return feature("Point", lonlat(x, y), properties)


def line(corners, **properties):
    return feature("LineString", [lonlat(*corner) for corner in corners], properties)


def square(x, y, half=5):
    return [(x + dx * half, y + dy * half) for dx, dy in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]


def building(x, y, **properties):
    return feature("Polygon", [[lonlat(*corner) for corner in square(x, y)]], {"building": "yes"} | properties)


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def village(*more, streets=STREETS, homes=HOMES):
    return collection(*map(line, streets), *(point(*home) for home in homes), *more)


def osm(ways, nodes=(), more=""):
    """`ways` are corners with tags, and `nodes` are places with tags. Each element has a line."""
    tagged = dict(nodes)
    spots = dict.fromkeys([*(corner for corners, _ in ways for corner in corners), *tagged])
    ids = {spot: number for number, spot in enumerate(spots, 1)}

    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    rows = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for spot, id_ in ids.items():
        lon, lat = lonlat(*spot)
        rows.append(f'<node id="{id_}" lon="{lon}" lat="{lat}">{tags(tagged.get(spot, {}))}</node>')
    for id_, (corners, pairs) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids[corner]}"/>' for corner in corners)
        rows.append(f'<way id="{id_}">{refs}{tags(pairs)}</way>')
    return "\n".join([*rows, more + "</osm>"])


def village_osm(ways=(), nodes=(), more=""):
    addresses = [(home, {"addr:housenumber": number}) for number, home in enumerate(HOMES, 1)]
    return osm([*((street, {"highway": "residential"}) for street in STREETS), *ways], [*addresses, *nodes], more)


def village_graph():
    """As OSMnx makes it: both directions, and a geometry only where a street bends."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, spot in {1: (0, 0), 2: (200, 0), 3: (400, 0), 5: (300, 100)}.items():
        graph.add_node(node, **dict(zip("xy", lonlat(*spot), strict=True)))
    for step in (1, -1):
        shape = ", ".join("{} {}".format(*lonlat(*corner)) for corner in STREETS[1][::step])
        for ends, more in (((1, 2), {}), ((2, 3), {}), ((2, 5), {"geometry": f"LINESTRING ({shape})"})):
            graph.add_edge(*ends[::step], highway="residential", length=199.6, **more)
    return graph


def saved(path, content):
    path.write_bytes((content if isinstance(content, str) else json.dumps(content)).encode())
    return path


def as_pbf(source, path):
    with osmium.SimpleWriter(path) as writer:
        for element in osmium.FileProcessor(source):
            writer.add(element)
    return path


def village_file(folder, form):
    """The path, and the options that give the same homes in every format."""
    path = folder / f"village.{form}"
    if form == "graphml":
        nx.write_graphml(village_graph(), path)
        return path, {"homes": [lonlat(*home) for home in HOMES]}
    if form == "pbf":
        return as_pbf(saved(folder / "plain.osm", village_osm()), path), {}
    return saved(path, village_osm() if form == "osm" else village()), {}


def read(source, **options):
    """The instance, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = boconfl.read(source, **options)
    assert all(each.category is boconfl.InputWarning for each in caught), [str(each) for each in caught]
    return instance, "\n".join(str(each.message) for each in caught)


def drops(instance):
    return {(facility, customer): cost for facility, customer, cost in instance.to_dict()["assignments"]}
