"""A made-up town as a street map, for trying and timing the readers without a download."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from boconfl.instances.generators.towns import town
from boconfl.instances.support.errors import InputError
from boconfl.instances.support.files import written_whole

_MIDDLE = np.array([10.0, 48.0])
_METRES_PER_DEGREE = np.array([74_625.0, 111_190.0])
_WALLS = np.array([[-3, -3], [3, -3], [3, 3], [-3, 3]])


class _Drawing(NamedTuple):
    """Points in longitude and latitude, and the rows of points that make each street and each house."""

    points: list[list[float]]
    streets: list[list[int]]
    houses: list[list[int]]


def write_town_map(customers: int, path: str | os.PathLike[str], *, seed: int = 0) -> dict[str, Path]:
    """Write a town as .osm, .pbf, .geojson or .graphml, and return the options that `read` needs for it.

    Each home is a building with an address. GraphML holds none, so there they go to a CSV file beside it.
    """
    path = Path(path)
    writers = {".osm": _osm, ".pbf": _osm, ".geojson": _geojson, ".graphml": _graphml}
    if path.suffix not in writers:
        raise InputError(f"{path}: a map's name must end in one of {', '.join(writers)}")
    drawing = _drawing(customers, seed)
    data = "\n".join(writers[path.suffix](drawing)).encode()
    with written_whole(path) as file:
        file.write(_as_pbf(data) if path.suffix == ".pbf" else data)
    if path.suffix != ".graphml":
        return {}
    middles = np.array(drawing.points)[drawing.houses].mean(axis=1).tolist()
    with written_whole(homes := path.with_suffix(".homes.csv")) as file:
        rows = (f"h{number},{lon:.7f},{lat:.7f}\n" for number, (lon, lat) in enumerate(middles, 1))
        file.write(("id,lon,lat\n" + "".join(rows)).encode())
    return {"homes": homes}


def _drawing(customers: int, seed: int) -> _Drawing:
    instance = town(customers, seed=seed)
    assert instance.geography is not None
    junctions, ends = instance.geography.nodes, instance.edge_ends
    bends = junctions[ends].mean(axis=1) + np.random.default_rng(seed).uniform(-1.5, 1.5, (len(ends), 2))
    corners = (instance.geography.customers[:, None] + _WALLS).reshape(-1, 2)
    points = _MIDDLE + np.concatenate([junctions, bends, corners]) / _METRES_PER_DEGREE
    streets = np.column_stack([ends[:, 0], len(junctions) + np.arange(len(ends)), ends[:, 1]])
    houses = np.arange(len(points) - len(corners), len(points)).reshape(-1, 4)
    return _Drawing(points.round(7).tolist(), streets.tolist(), houses.tolist())


def _house_tags(number: int) -> dict[str, str]:
    return {
        "building": "house",
        "addr:street": f"Street {number // 100}",
        "addr:housenumber": str(number % 100 + 1),
    }


def _osm(drawing: _Drawing) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6" generator="boconfl">'
    for number, (lon, lat) in enumerate(drawing.points, 1):
        yield f'<node id="{number}" lat="{lat:.7f}" lon="{lon:.7f}"/>'
    ways = [(street, {"highway": "residential"}) for street in drawing.streets]
    ways += [([*house, house[0]], _house_tags(number)) for number, house in enumerate(drawing.houses)]
    for number, (rows, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{row + 1}"/>' for row in rows)
        labels = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        yield f'<way id="{number}">{refs}{labels}</way>'
    yield "</osm>"


def _as_pbf(xml: bytes) -> bytes:
    import osmium

    with TemporaryDirectory() as folder:
        path = Path(folder, "town.osm.pbf")
        with (
            osmium.SimpleWriter(path) as writer,
            osmium.io.Reader(osmium.io.FileBuffer(xml, "osm")) as reader,
        ):
            osmium.apply(reader, writer)
        return path.read_bytes()


def _geojson(drawing: _Drawing) -> Iterator[str]:
    def feature(kind: str, coordinates: object, properties: dict[str, str]) -> str:
        geometry = {"type": kind, "coordinates": coordinates}
        return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})

    points = drawing.points
    features = [
        feature("LineString", [points[row] for row in rows], {"highway": "residential"}) for rows in drawing.streets
    ]
    for number, house in enumerate(drawing.houses):
        features.append(feature("Polygon", [[points[row] for row in (*house, house[0])]], _house_tags(number)))
    yield from ('{"type": "FeatureCollection", "features": [', ",\n".join(features), "]}")


def _graphml(drawing: _Drawing) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="utf-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for name, owner in (("crs", "graph"), ("x", "node"), ("y", "node"), ("geometry", "edge")):
        yield f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="string"/>'
    yield '<graph edgedefault="directed">\n<data key="crs">epsg:4326</data>'
    for row in sorted({row for street in drawing.streets for row in (street[0], street[-1])}):
        lon, lat = drawing.points[row]
        yield f'<node id="{row + 1}"><data key="x">{lon}</data><data key="y">{lat}</data></node>'
    for rows in (street[::step] for street in drawing.streets for step in (1, -1)):
        line = ", ".join("{} {}".format(*drawing.points[row]) for row in rows)
        shape = f'<data key="geometry">LINESTRING ({line})</data>'
        yield f'<edge source="{rows[0] + 1}" target="{rows[-1] + 1}">{shape}</edge>'
    yield "</graph>\n</graphml>"
