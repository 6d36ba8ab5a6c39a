"""Maps as people save them, bad maps, and mangled ones."""

import bz2
import gzip
import json
import random
import re

import pytest
from maps import sketches
from maps.sketches import collection, feature, line, lonlat, point, read, saved, village, village_file, village_osm

import boconfl

OSM = village_osm()
SAVINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "blank lines first": lambda text: b"\n\n" + text.encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("form", ["osm", "geojson", "graphml"])
def test_a_map_is_known_by_its_content_however_it_was_saved(form, saving, tmp_path):
    path, options = village_file(tmp_path, form)
    (tmp_path / "download").write_bytes(SAVINGS[saving](path.read_text("utf-8")))
    assert read(tmp_path / "download", **options)[0].fingerprint == read(path, **options)[0].fingerprint


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (OSM[:300], r"line \d+: .*cut"),
        (OSM.replace(' lat="48.0"', "", 1), "line 3: the node's lat is missing"),
        ("\n\n" + OSM.replace('lat="48.0"', 'lat="nan"', 1), "line 5: .*not a place on Earth"),
        (OSM.replace('lat="48.0"', 'lat="-122"', 1), "line 3: .*swapped"),
        (OSM.replace('node id="2"', 'node id="1"'), "node 1 is repeated"),
        (OSM.replace('way id="2"', 'way id="1"'), "way 1 is repeated"),
        (village_osm(more=re.search('<way id="1".*', OSM)[0].replace("residential", "path")), "way 1 is repeated"),
        (OSM.replace("residential", "motorway"), "no streets"),
        (village_osm(more="<remark> runtime error: Query timed out </remark>"), "incomplete.*timed out"),
        (village_osm(more="<a>" * 1000), "nested deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_xml(content, message, tmp_path):
    with pytest.raises(boconfl.InputError, match=rf"map\.osm.*{message}"):
        read(saved(tmp_path / "map.osm", content))


@pytest.mark.parametrize("form", ["osm", "graphml"])
def test_entities_are_never_expanded(form, tmp_path):
    path, _ = village_file(tmp_path, form)
    declaration, body = path.read_text("utf-8").split("\n", 1)
    other = saved(tmp_path / "other.txt", "residential")
    for entity in ('"residential"', f'SYSTEM "{other.as_uri()}"'):
        saved(path, f"{declaration}\n<!DOCTYPE {form} [<!ENTITY e {entity}>]>{body.replace('residential', '&e;')}")
        with pytest.raises(boconfl.InputError, match="line 2: the XML declares entities"):
            read(path)


def test_overpass_may_list_an_element_twice(tmp_path):
    again = "\n".join(OSM.splitlines()[2:-1])
    twice = village_osm(more=again + re.sub("<tag [^>]*>", "", again))
    once, _ = read(saved(tmp_path / "once.osm", OSM))
    assert read(saved(tmp_path / "twice.osm", twice))[0].fingerprint == once.fingerprint


def test_a_doctype_supplies_no_attributes(tmp_path):
    text = OSM.replace("<osm ", '<!DOCTYPE osm [<!ATTLIST node lat CDATA "48">]><osm ').replace(' lat="48.0"', "")
    with pytest.raises(boconfl.InputError, match="lat is missing"):
        read(saved(tmp_path / "map.osm", text))


def test_a_way_is_broken_where_a_node_is_missing(tmp_path):
    corners = [(0, 0), (100, 0), (200, 50), (300, 0), (350, 0)]
    text = re.sub('<node id="3".*', "", sketches.osm([(corners, {"highway": "service"})]))
    instance, warned = read(saved(tmp_path / "map.osm", text), trench_cost=1)
    assert instance.edge_costs.sum() == pytest.approx(100, abs=0.1)
    assert "1 nodes that are not in the file" in warned and "50 m of 150 m" in warned


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(village())[:200], "cut"),
        (json.dumps(point(0, 0)) + "\n" + json.dumps(point(0, 0))[:50], "line 2: .*cut"),
        ('{"features": [], "features": []}', "repeated"),
        (village(point(5, 5, revenue=-1)), "feature 6: .*negative"),
        (village(point(5, 5, revenue=float("nan"))), "feature 6: .*not a finite number"),
        (village(line([(0, 0), (5, 5)], cost=float("inf"))), "feature 6: .*not finite"),
        (village(*(point(x, 5, id="a", role="cabinet") for x in (5, 9))), "feature 7: .*'a' is repeated"),
        (village(feature("Point", [10, None], {})), "feature 6: .*coordinates"),
        (village(feature("Point", lonlat(5, 5)[::-1], {})), "feature 6: .*swapped"),
        (village(feature("LineString", [[48, 10], [48.001, 10]], {})), "feature 6: .*swapped"),
        (collection(feature("LineString", [[37, -122], [37.001, -122]], {})), "feature 1: .*swapped"),
        (collection(point(0, 0)), "no streets.*--homes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_geojson(content, message, tmp_path):
    with pytest.raises(boconfl.InputError, match=rf"map\.geojson.*{message}"):
        read(saved(tmp_path / "map.geojson", content))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat\n", "no homes"),
        ("street,number\nHigh Street,5\n", "no column"),
        ("lon,lat\n10,48\n10,\n", "1 of 2 rows have no coordinates, too many.*row 3"),
        ("lon,lat\n10,48\n48.0001,10.001\n", "row 3: .*swapped"),
        ("lon,lat,revenue\n10,48,-5\n", "row 2: .*negative"),
        ("lon,lat,revenue\n10,48,nan\n", "row 2: .*finite"),
        ("lon,lat,required\n10,48,maybe\n", "row 2: 'maybe' is neither yes nor no"),
        ("WKT\nPOINT (10 48)\nPOINT (10\n", "row 3: .*not a valid geometry"),
        ("x,y\n574595,5316784\n", "row 2: .*--crs"),
    ],
)
def test_bad_homes(text, message, tmp_path):
    with pytest.raises(boconfl.InputError, match=rf"homes\.csv.*{message}"):
        read(village(), homes=saved(tmp_path / "homes.csv", text))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trench_cost": -1}, "--trench-cost"),
        ({"revenue": float("nan")}, "--revenue"),
        ({"drop_cost": 10**400}, "--drop-cost"),
        ({"cabinet_choices": 0}, "--cabinet-choices"),
        ({"office": "48,10"}, "--office.*swapped"),
        ({"office": "11,49"}, "km from the nearest street"),
        ({"office": "town hall"}, "neither"),
        ({"office": "10,48", "root": "1"}, "one of them"),
        ({"crs": "flat"}, "not a known coordinate system"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(boconfl.InputError, match=message):
        read(village(), **options)


TOKEN = re.compile(rb'"[^"]*"|[-\d.]+|\[[^][]*\]|\{[^{}]*\}|<[^<>]*>')
ODD = (
    b'null true [] {} [[]] 0 -1 1e999 1e-320 NaN 90 "" "0" "-1" "1e400" "nan" "\\ud800" "Point" "Polygon" \xff'.split()
)


def mangled(data, rng):
    tokens = list(TOKEN.finditer(data))
    if len(tokens) > 9 and rng.random() < 0.8:
        start, end = rng.choice(tokens).span()
        return data[:start] + rng.choice([rng.choice(ODD), rng.choice(tokens)[0], b""]) + data[end:]
    at = rng.randrange(len(data))
    return data[:at] + rng.choice([b"", rng.randbytes(1) + data[at + 1 :], data[at // 2 :], data[at + 9 :]])


@pytest.mark.parametrize("form", [*sketches.FORMATS, "csv"])
def test_a_mangled_file_loads_or_is_refused_by_name(form, tmp_path):
    if form == "csv":
        path = saved(tmp_path / "village.csv", 'id,lon,lat,revenue,flats\n"a",10.001,48.0001,5,\nb,10.002,48.0002,,2\n')
        source, options = village(), {"homes": path}
    else:
        path, options = village_file(tmp_path, form)
        source = path
    if form == "geojson":
        more = sketches.building(90, 20, flats=2), point(0, 0, role="cabinet", cost=5), point(9, 0, role="office")
        saved(path, village(*more, line([(0, 0), (0, 50)], cost=7, highway="service")))
    data, rng, refused = path.read_bytes(), random.Random(1), 0
    for _ in range(150):
        path.write_bytes(mangled(data, rng))
        try:
            read(source, **options)
        except boconfl.InputError as error:
            assert "\n" not in str(error) and re.match(rf"{re.escape(str(path))}|homes|the source", str(error))
            refused += 1
    assert refused > 20
