"""Save GeoJSON features as a GIS would, through GDAL, Arrow and the csv module."""

import csv
import json
import warnings
import zipfile

import numpy as np
import pyarrow
import pyogrio
import shapely
from pyarrow import parquet
from pyproj import CRS, Transformer

DRIVERS = {
    "shp": "ESRI Shapefile",
    "gpkg": "GPKG",
    "fgb": "FlatGeobuf",
    "kml": "KML",
    "geojson": "GeoJSON",
    "gdb": "OpenFileGDB",
}
FORMS = ("geojson", "shp", "gpkg", "fgb", "kml", "parquet", "csv")


def shapes_of(features, crs="EPSG:4326"):
    shapes = np.array([each["geometry"] and shapely.geometry.shape(each["geometry"]) for each in features], object)
    return shapely.transform(
        shapes, Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform, interleaved=False
    )


def columns_of(features):
    headings = dict.fromkeys(key for each in features for key in each["properties"])
    return {heading: [each["properties"].get(heading) for each in features] for heading in headings}


def save(path, features, crs="EPSG:4326", shapes=None, **options):
    """The file, in the format of its ending. `options` are pyogrio's."""
    shapes = shapes_of(features, crs) if shapes is None else shapes
    form, columns = path.suffix[1:], columns_of(features)
    if form == "csv":
        with open(path, "w", newline="", encoding="utf-8") as file:
            texts = [shape and f"SRID={CRS(crs).to_epsg()};{shape.wkt}" for shape in shapes]
            csv.writer(file).writerows([["WKT", *columns], *zip(texts, *columns.values(), strict=True)])
        return path
    table = pyarrow.table(columns | {"geom": pyarrow.array(shapely.to_wkb(shapes, flavor="iso"), pyarrow.binary())})
    if form == "parquet":
        geo = {"primary_column": "geom", "columns": {"geom": {"encoding": "WKB", "crs": CRS(crs).to_json_dict()}}}
        parquet.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), path)
        return path
    if form == "fgb":
        options["layer_options"] = {"SPATIAL_INDEX": "NO"}
    with warnings.catch_warnings(action="ignore"):
        kind = options.pop("geometry_type", "Unknown")
        pyogrio.write_arrow(
            table, path, driver=DRIVERS[form], geometry_name="geom", geometry_type=kind, crs=crs, **options
        )
    return path


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path
