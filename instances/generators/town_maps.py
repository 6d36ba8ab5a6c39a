"""A made-up town as a street map, for trying and timing the readers without a download."""

import io
import json
import os
import zipfile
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
_DRIVERS = {".gpkg": "GPKG", ".zip": "ESRI Shapefile", ".fgb": "FlatGeobuf", ".kml": "KML", ".csv": "CSV"}
_WALLS = np.array([[-3, -3], [3, -3], [3, 3], [-3, 3]])


class _Drawing(NamedTuple):
    """Points in longitude and latitude, and the rows of points that make each street and each house."""

    points: list[list[float]]
    streets: list[list[int]]
    houses: list[list[int]]


def write_town_map(customers: int, path: str | os.PathLike[str], *, seed: int = 0) -> dict[str, Path]:
    """Write a town in the map format of the name's ending, and return the options that `read` needs for it.

    A .zip holds Shapefiles, a .json is Overpass's, and a .csv has WKT. Each home is a building with an address.
    GraphML holds none, so there they go to a CSV file beside it.
    """
    path = Path(path)
    texts = {".osm": _osm, ".pbf": _osm, ".geojson": _geojson, ".graphml": _graphml, ".json": _overpass}
    if path.suffix not in (endings := [*texts, *_DRIVERS, ".parquet"]):
        raise InputError(f"{path}: a map's name must end in one of {', '.join(endings)}")
    drawing = _drawing(customers, seed)
    data = "\n".join(texts[path.suffix](drawing)).encode() if path.suffix in texts else _gis_file(drawing, path.suffix)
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


def _ways(drawing: _Drawing) -> Iterator[tuple[list[int], dict[str, str]]]:
    yield from ((street, {"highway": "residential"}) for street in drawing.streets)
    yield from (([*house, house[0]], _house_tags(number)) for number, house in enumerate(drawing.houses))


def _osm(drawing: _Drawing) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6" generator="boconfl">'
    for number, (lon, lat) in enumerate(drawing.points, 1):
        yield f'<node id="{number}" lat="{lat:.7f}" lon="{lon:.7f}"/>'
    for number, (rows, tags) in enumerate(_ways(drawing), 1):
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
    def feature(rows: list[int], tags: dict[str, str]) -> str:
        line = [drawing.points[row] for row in rows]
        kind, coordinates = ("Polygon", [line]) if "building" in tags else ("LineString", line)
        return json.dumps(
            {"type": "Feature", "properties": tags, "geometry": {"type": kind, "coordinates": coordinates}}
        )

    features = (feature(*way) for way in _ways(drawing))
    yield from ('{"type": "FeatureCollection", "features": [', ",\n".join(features), "]}")


def _overpass(drawing: _Drawing) -> Iterator[str]:
    def way(number: int, rows: list[int], tags: dict[str, str]) -> str:
        geometry = [dict(zip(("lon", "lat"), drawing.points[row], strict=True)) for row in rows]
        nodes = [row + 1 for row in rows]
        return json.dumps({"type": "way", "id": number, "nodes": nodes, "geometry": geometry, "tags": tags})

    ways = (way(number, *each) for number, each in enumerate(_ways(drawing), 1))
    yield from ('{"version": 0.6, "elements": [', ",\n".join(ways), "]}")


def _gis_file(drawing: _Drawing, ending: str) -> bytes:
    """Layers of streets and of homes in UTM where the format has layers, and else one layer in degrees."""
    import pyarrow
    import pyogrio
    import shapely
    from pyarrow import parquet
    from pyproj import Transformer

    points, layered = np.array(drawing.points), ending in (".gpkg", ".zip")
    crs = "EPSG:25832" if layered else "EPSG:4326"
    points = np.column_stack(Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*points.T))
    streets = {"class": ["residential"] * len(drawing.streets)}
    tags = list(map(_house_tags, range(len(drawing.houses))))
    homes = {key.removeprefix("addr:").removeprefix("house"): [each[key] for each in tags] for key in tags[0]}
    layers = {
        "streets": pyarrow.table(streets | {"geometry": shapely.to_wkb(shapely.linestrings(points[drawing.streets]))}),
        "homes": pyarrow.table(homes | {"geometry": shapely.to_wkb(shapely.polygons(points[drawing.houses]))}),
    }
    if not layered:
        layers = {"town": pyarrow.concat_tables(layers.values(), promote_options="default")}
    packed = io.BytesIO()
    if ending == ".parquet":
        geo = {
            "version": "1.0.0",
            "primary_column": "geometry",
            "columns": {"geometry": {"encoding": "WKB", "geometry_types": []}},
        }
        parquet.write_table(layers["town"].replace_schema_metadata({"geo": json.dumps(geo)}), packed)
        return packed.getvalue()
    with TemporaryDirectory() as folder, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in layers.items():
            path = Path(folder, f"{name}.shp" if ending == ".zip" else f"town{ending}")
            kind = {"streets": "LineString", "homes": "Polygon", "town": "Unknown"}[name]
            options = {"GEOMETRY": "AS_WKT"} if ending == ".csv" else {}
            pyogrio.write_arrow(table, path, name, _DRIVERS[ending], "geometry", kind, crs, layer_options=options)
        if ending != ".zip":
            return path.read_bytes()
        for path in sorted(Path(folder).iterdir()):
            archive.write(path, path.name)
    return packed.getvalue()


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
