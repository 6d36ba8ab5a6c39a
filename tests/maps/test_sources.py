"""Each format as its programs save it, and what is refused."""

import json
import sqlite3
import struct
from contextlib import closing

import numpy as np
import osmium
import pandas as pd
import pyarrow
import pyogrio
import pytest
import shapely
from maps import sketches
from maps.savers import FORMS, save, shapes_of, zipped
from maps.sketches import HOMES, STREETS, building, feature, line, lonlat, point, read, saved, square, village
from pyarrow import parquet

import boconfl

ROADS = [line(street, name=f"Street {number}") for number, street in enumerate(STREETS)]
IDS = ("007", "Müller", "=1+1")
ADDRESSES = [
    point(*home, id=id_, flats=flats, zip="01234") for home, id_, flats in zip(HOMES, IDS, (1, 24, None), strict=True)
]
UTM = "EPSG:25832"


def check(instance, homes=3, households=26, metres=600):
    assert (len(instance.customers), instance.revenues.sum()) == (homes, 1000 * households)
    assert instance.edge_costs.sum() == pytest.approx(50 * metres, abs=10) and instance.servable.all()


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:31467"])
@pytest.mark.parametrize("form", FORMS)
def test_a_file_is_read_in_its_own_system_with_its_own_columns(form, crs, tmp_path):
    instance, warned = read(
        save(tmp_path / f"s.{form}", ROADS, crs), homes=save(tmp_path / f"h.{form}", ADDRESSES, "EPSG:3857")
    )
    check(instance)
    assert (instance.customers, warned) == (IDS, "")
    assert instance.geography.crs == ("" if crs == "EPSG:4326" or form == "kml" else crs)
    assert list(instance.customer_columns["zip"]) == ["01234"] * 3
    assert list(instance.customer_columns["households"]) == [1, 24, 1]
    assert "'flats' as households" in instance.assumptions["columns used"]
    assert "'zip'" in instance.assumptions["columns not used"]


@pytest.mark.parametrize("form", FORMS)
def test_heights_measures_parts_and_null_geometries(form, tmp_path):
    def measured(corners):
        return ", ".join("{} {} 512 7".format(*lonlat(*corner)) for corner in corners)

    streets = [shapely.from_wkt(f"MULTILINESTRING ZM (({measured(STREETS[0])}), ({measured(STREETS[1])}))")]
    houses = [f"MULTIPOLYGON ZM ((({measured(square(x, y))})), (({measured(square(x + 20, y, 4))})))" for x, y in HOMES]
    kinds = ({"geometry_type": f"{kind} Z"} if form == "shp" else {} for kind in ("MultiLineString", "MultiPolygon"))
    instance, warned = read(
        save(tmp_path / f"s.{form}", ROADS[:1], shapes=streets, **next(kinds)),
        homes=save(
            tmp_path / f"h.{form}",
            [*ADDRESSES, point(0, 0, id="lost")],
            shapes=[*shapely.from_wkt(houses), None],
            **next(kinds),
        ),
    )
    check(instance)
    assert "1 of 4 rows have no coordinates" in warned


def test_curves_in_a_geopackage_are_followed(tmp_path):
    x, y = shapely.get_coordinates(shapes_of([point(0, 0)], UTM))[0]
    arc = struct.pack("<BII6d", 1, 8, 3, x, y, x + 100, y + 100, x + 200, y)
    pyogrio.raw.write(tmp_path / "s.gpkg", np.array([arc], object), [], [], crs=UTM, geometry_type="Unknown")
    assert read(tmp_path / "s.gpkg", trench_cost=1)[0].edge_costs.sum() == pytest.approx(100 * np.pi, rel=0.005)


def parts(folder, features, name, **options):
    save(folder / f"{name}.shp", features, UTM, **options)
    return {path.name: path.read_bytes() for path in folder.glob(f"{name}.*")}


def test_shapefiles_in_a_folder_in_zips_and_in_capitals(tmp_path):
    rails = [line([(0, 0), (0, 900)])]
    files = parts(tmp_path, ROADS, "Straßen") | parts(tmp_path, ADDRESSES, "adr") | parts(tmp_path, rails, "railways")
    inner = zipped(tmp_path / "inner.zip", files).read_bytes()
    clutter = {"__MACOSX/data/._adr.shp": "x", "README.txt": "Hello", "codes.csv": "code,meaning\n1,house\n"}
    sources = [
        tmp_path,
        zipped(tmp_path / "a!b.ZIP", {f"data/{name.upper()}": content for name, content in files.items()} | clutter),
        zipped(tmp_path / "outer.zip", {"inner.zip": inner}),
    ]
    for source in sources:
        instance, warned = read(source)
        check(instance)
        assert "'railways' are not used" in warned.lower()
    (capitals := tmp_path / "capitals").mkdir()
    for name, content in files.items():
        (capitals / name.upper()).write_bytes(content)
    check(read(capitals / "STRASSEN.SHP", homes=capitals / "ADR.SHP")[0])


def test_a_shapefile_that_lacks_a_part(tmp_path):
    parts(tmp_path, ROADS, "s")
    (tmp_path / "s.prj").unlink()
    with pytest.raises(boconfl.InputError, match=r"s\.shp, feature 1: .*--crs"):
        read(tmp_path / "s.shp")
    check(read(tmp_path / "s.shp", crs=UTM, homes=sketches.collection(*ADDRESSES))[0])
    with pytest.raises(boconfl.InputError, match=r"give the \.shp"):
        read(tmp_path / "s.dbf")
    (tmp_path / "s.dbf").unlink()
    assert ".dbf file is missing" in read(tmp_path / "s.shp", crs=UTM)[1]
    (tmp_path / "s.shx").unlink()
    with pytest.raises(boconfl.InputError, match=r"\.shx file is missing"):
        read(tmp_path / "s.shp", crs=UTM)


@pytest.mark.parametrize(
    ("saved_as", "name", "stated", "flag", "doubt"),
    [
        ("cp1250", "Łódź", True, None, False),
        ("cp1250", "Łódź", False, "cp1250", False),
        ("UTF-8", "Łódź", False, None, False),
        ("cp1252", "Müller", False, None, True),
    ],
)
def test_a_shapefile_in_a_code_page(saved_as, name, stated, flag, doubt, tmp_path):
    path = save(tmp_path / "h.shp", [point(50, 10, id=name)], encoding=saved_as)
    if not stated:
        path.with_suffix(".cpg").unlink()
    instance, warned = read(village(), homes=path, encoding=flag)
    assert (instance.customers, "--encoding" in warned) == ((name,), doubt)


def test_the_layers_of_a_geopackage_are_known_by_name_or_named(tmp_path):
    path = tmp_path / "project.gpkg"
    layers = {
        "netz_2026": ROADS,
        "alt": [line([(0, 0), (0, 100)])],
        "Hausanschlüsse": ADDRESSES,
        "hydrants": [point(5, 5)],
        "survey": [point(9, 5), point(90, 5)],
        "KVz": [point(200, 0, id="K1", owner="we")],
        "offices": [point(0, 0, id="west"), point(400, 0, id="east")],
    }
    for name, features in layers.items():
        save(path, features, UTM, layer=name)
    pyogrio.raw.write(path, None, [np.array(["<qgis/>"], object)], ["styleQML"], layer="layer_styles")
    instance, warned = read(path)
    check(instance, metres=700)
    assert (instance.facilities, instance.root, instance.other_roots) == (("K1",), "west", ("east",))
    assert list(instance.facility_columns["owner"]) == ["we"]
    assert "'hydrants' are not used" in warned and "'survey', feature 1: 2 features" in warned
    check(read(path, layer={"streets": "netz_2026", "homes": "survey"})[0], homes=2, households=2)
    check(read(village(), homes=path)[0])
    with pytest.raises(boconfl.InputError, match=r"no layer 'roads'.*'netz_2026'"):
        read(path, layer="streets=roads")


def test_a_geopackage_keeps_its_key_and_the_edits_of_an_open_session(tmp_path):
    features = [point(*home, id=700 + number, flats=1) for number, home in enumerate(HOMES)]
    path = save(tmp_path / "h.gpkg", features, layer_options={"FID": "id", "SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path, isolation_level=None)) as session:
        session.executescript("PRAGMA journal_mode=WAL; UPDATE h SET flats = 24 WHERE id = 701")
        instance, _ = read(village(), homes=path)
    check(instance)
    assert instance.customers == ("700", "701", "702")


def test_a_file_geodatabase(tmp_path):
    path = save(tmp_path / "town.gdb", ROADS, UTM, layer="roads", geometry_type="MultiLineString")
    save(path, ADDRESSES, UTM, layer="homes", geometry_type="Point")
    check(read(path)[0])
    check(
        read(zipped(tmp_path / "town.zip", {f"town.gdb/{each.name}": each.read_bytes() for each in path.iterdir()}))[0]
    )


def test_google_earth_with_folders_as_kmz(tmp_path):
    def mark(name, kind, corners, data=""):
        spots = " ".join("{},{},0".format(*lonlat(*corner)) for corner in corners)
        return f"<Placemark><name>{name}</name>{data}<{kind}><coordinates>{spots}</coordinates></{kind}></Placemark>"

    flats = '<ExtendedData><Data name="Haushalte"><value>24</value></Data></ExtendedData>'
    folders = {
        "Paths": [mark("Untitled", "LineString", street) for street in STREETS],
        "Elm Street": [
            mark(name, "Point", [home], flats * (name == "b")) for name, home in zip("abc", HOMES, strict=True)
        ],
        "Cabinets": [mark("Küste", "Point", [(200, 0)])],
    }
    body = "".join(f"<Folder><name>{name}</name>{''.join(marks)}</Folder>" for name, marks in folders.items())
    body = (
        f"<name>Town</name><Folder/><Folder><name>Survey</name>{body}<!-- {mark('old', 'Point', [(9, 9)])} --></Folder>"
    )
    text = f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    (tmp_path / "wide.KML").write_bytes(text.encode("utf-16"))
    for path in (zipped(tmp_path / "town.kmz", {"doc.kml": text, "files/pin.png": "x"}), tmp_path / "wide.KML"):
        instance, warned = read(path)
        check(instance)
        assert (instance.customers, instance.facilities, warned) == (("a", "b", "c"), ("Küste",), "")


def test_parquet_with_native_geometry_or_plain_coordinates(tmp_path):
    lon, lat = np.transpose([lonlat(*home) for home in HOMES])
    pd.DataFrame({"lon": lon, "lat": lat, "flats": [1, 24, None]}).to_parquet(tmp_path / "h.parquet")
    lines = [[[dict(zip("xy", lonlat(*at), strict=True)) for at in street] for street in STREETS]]
    geo = json.dumps({"primary_column": "g", "columns": {"g": {"encoding": "multilinestring"}}})
    parquet.write_table(pyarrow.table({"g": lines}, metadata={"geo": geo}), tmp_path / "s.parquet")
    check(read(tmp_path / "s.parquet", homes=tmp_path / "h.parquet")[0])


COURT = [[(80, 20), (80, 60), (120, 60)], [(120, 60), (120, 20), (80, 20)], square(100, 40, 12)]
OSM = sketches.village_osm(
    [*((wall, {}) for wall in COURT), (square(100, 40), {"building": "house"})],
    [((82, 40), {"addr:housenumber": "9"})],
    '<relation id="1"><member type="way" ref="3" role="outer"/><member type="way" ref="4" role="outer"/>'
    '<member type="way" ref="5" role="inner"/><tag k="type" v="multipolygon"/><tag k="building" v="yes"/>'
    '<tag k="building:flats" v="24"/></relation>',
)


def overpass(path, mode):
    """The answer of Overpass to `out body`, `out geom`, `out tags geom` or, for the buildings, `out center`."""
    elements, shapes = [], {}
    for each in osmium.FileProcessor(path).with_locations():
        element = {
            "type": {"n": "node", "w": "way", "r": "relation"}[each.type_str()],
            "id": each.id,
            "tags": dict(each.tags),
        }
        if each.is_node():
            element |= {"lon": each.lon, "lat": each.lat}
        elif each.is_way():
            shapes[each.id] = [{"lon": node.lon, "lat": node.lat} for node in each.nodes]
            element |= {"nodes": [node.ref for node in each.nodes]} if mode != "tags geom" else {}
            if mode == "center" and "highway" not in each.tags:
                element["center"] = shapes[each.id][0]
            elif mode != "body":
                element["geometry"] = shapes[each.id]
        else:
            members = [{"type": "way", "ref": member.ref, "role": member.role} for member in each.members]
            element["members"] = [
                each | ({"geometry": shapes[each["ref"]]} if "geom" in mode else {}) for each in members
            ]
            element |= {"center": dict(zip(("lon", "lat"), lonlat(100, 40), strict=True))} if mode == "center" else {}
        if element["tags"] or mode == "body":
            elements.append(element)
    return {"version": 0.6, "elements": [dict(reversed(each.items())) for each in elements[::-1]]}


@pytest.mark.parametrize(
    "form", ["xml", "body", "geom", "tags geom", "center", "located pbf", "located xml", "ogr2ogr"]
)
def test_a_courtyard_block_from_openstreetmap(form, tmp_path):
    path = saved(tmp_path / "map.osm", OSM)
    if form.startswith("located"):
        source = tmp_path / ("located.pbf" if "pbf" in form else "located.osm")
        with osmium.SimpleWriter(osmium.io.File(str(source), f"{form[8:]},locations_on_ways=true")) as writer:
            for element in osmium.FileProcessor(path).with_locations():
                if len(element.tags) or not element.is_node():
                    writer.add(element)
    elif form == "ogr2ogr":
        source = tmp_path / "map.gpkg"
        for name in pyogrio.list_layers(path)[:, 0]:
            meta, table = pyogrio.read_arrow(path, layer=name)
            pyogrio.write_arrow(
                table,
                source,
                layer=name,
                geometry_name="wkb_geometry",
                geometry_type=meta["geometry_type"],
                crs=meta["crs"],
            )
    else:
        source = path if form == "xml" else saved(tmp_path / "export.json", overpass(path, form))
    instance, warned = read(source)
    # A centre alone cannot show that the address lies in the block.
    check(instance, *((6, 29) if form == "center" else (5, 28)))
    assert "OpenStreetMap contributors" in instance.credit and not warned


@pytest.mark.parametrize(
    "text",
    [
        "Längengrad;Breitengrad;Wohneinheiten\n{lon};{lat};26\n",
        "x;y;lon;lat;nb_logements\n1000000;6000000;{lon};{lat};26\n",
        'geo_point_2d,viviendas\n"{lat}, {lon}",26\n',
        "the_geom,Aantal woningen\n{hex},26\n",
        'geo_shape;dwellings\n"{{""type"": ""Point"", ""coordinates"": [{lon}, {lat}]}}";26\n',
        "X_COORDINATE\tY_COORDINATE\tNumber of units\n{x}\t{y}\t26\n",
    ],
)
def test_the_tables_of_portals(text, tmp_path):
    lon, lat = lonlat(50, 10)
    x, y = shapely.get_coordinates(shapes_of([point(50, 10)], UTM))[0]
    text = text.format(lon=lon, lat=lat, x=x, y=y, hex=shapely.Point(lon, lat).wkb_hex)
    check(read(village(), homes=saved(tmp_path / "h.csv", text), crs=UTM)[0], homes=1)


def test_a_northing_called_x_is_refused_until_it_is_named():
    x, y = shapely.get_coordinates(shapes_of([point(50, 10)], UTM))[0]
    with pytest.raises(boconfl.InputError, match="x and y look swapped"):
        read(village(), homes=[{"X": y, "Y": x}], crs=UTM)
    check(read(village(), homes=[{"X": y, "Y": x}], crs=UTM, column={"x": "Y", "y": "X"})[0], 1, 1)


@pytest.mark.parametrize(
    "last", ["Total,,,26", "Summe,30.009,144.001,26", ",,,26", "d,0,0,1", "d,#N/A,#DIV/0!,1", "d,NULL,,1"]
)
def test_a_row_without_a_place_is_left_out_by_name(last, tmp_path):
    rows = ["{},{},{},{}".format(id_, *lonlat(*home), n) for id_, home, n in zip("abc", HOMES, (1, 24, 1), strict=True)]
    instance, warned = read(village(), homes=saved(tmp_path / "h.csv", "\n".join(["id,lon,lat,flats", *rows, last])))
    check(instance)
    assert "row 5" in warned and ("totals" in warned) == last.endswith("26")


@pytest.mark.parametrize("name", ["map.vrt", "map.shp", "map.gpkg", "map.fgb", "map.kml", "map.geojson", "map.zip"])
def test_a_vrt_never_reaches_gdal_whatever_it_is_called(name, tmp_path, monkeypatch):
    target = saved(tmp_path / "real.geojson", village())
    layer = f'<OGRVRTLayer name="real"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
    vrt = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    path = zipped(tmp_path / name, {"map.shp": vrt}) if name.endswith("zip") else saved(tmp_path / name, vrt)
    monkeypatch.setattr(pyogrio, "list_layers", None)
    monkeypatch.setattr(pyogrio.raw, "read", None)
    for source, options in ((path, {}), (village(), {"homes": path})):
        with pytest.raises(boconfl.InputError, match="a VRT only points to other files"):
            read(source, **options)


def test_a_url_never_reaches_gdal(tmp_path, monkeypatch):
    path = save(tmp_path / "s.gpkg", ROADS)
    monkeypatch.setattr(pyogrio, "list_layers", None)
    for url in (path.as_uri(), f"zip://{path}", f"/vsizip/{path}"):
        for source, options in ((url, {}), (village(), {"homes": url}), (village(), {"office": url})):
            with pytest.raises(boconfl.InputError, match="only local files"):
                read(source, **options)


@pytest.mark.parametrize("form", ["shp", "gpkg", "fgb", "kml", "parquet", "zip"])
def test_a_cut_file_is_refused(form, tmp_path):
    many = [feature("LineString", [lonlat(x, 0), lonlat(x + 1, 0)], {"n": x}) for x in range(300)]
    path = (
        zipped(tmp_path / "s.zip", parts(tmp_path, many, "s")) if form == "zip" else save(tmp_path / f"s.{form}", many)
    )
    data = path.read_bytes()
    for size in (0, 20, len(data) // 2, len(data) * 9 // 10):
        path.write_bytes(data[:size])
        with pytest.raises(boconfl.InputError, match=rf"s\.{form}"):
            read(path)


def test_one_house_in_two_layers_counts_once(tmp_path):
    path = save(tmp_path / "town.gpkg", ROADS, layer="roads")
    save(path, [building(*home) for home in HOMES], UTM, layer="buildings")
    check(read(save(path, ADDRESSES, "EPSG:3857", layer="addresses"))[0])
