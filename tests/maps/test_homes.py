"""Which homes a map or a list holds, and what they are called."""

import gzip
import json

import pandas as pd
import pytest
from maps import sketches
from maps.sketches import HOMES, building, collection, line, lonlat, point, read, saved, square, village, village_osm

import boconfl

ROWS = [
    (id_, *lonlat(*home), revenue)
    for id_, home, revenue in zip(("007", "NA", "Müller"), HOMES, (7, 1250.5, 0), strict=True)
]
CLEAN = "id,lon,lat,revenue\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def address(number):
    return {"addr:street": "High Street", "addr:housenumber": str(number)}


@pytest.mark.parametrize("form", ["osm", "pbf"])
def test_a_building_and_its_address_are_one_home(form, tmp_path):
    house = {"building": "house"}
    ways = [
        (square(50, 10), house),  # holds the first address of the village
        (square(100, 20), house | address(8)),  # has its address point at the gate
        (square(130, 20), house),  # has its address on a corner
        (square(160, 20), house),  # holds two addresses
        (square(20, -20), house),
        (square(40, -20), {"building": "garage"}),
        (square(70, -20), {}),  # the outline of the relation
        ([(0, 5), (400, 5)], {"highway": "footway", "footway": "sidewalk"}),
        ([(0, 0), (0, 500)], {"highway": "motorway"}),
    ]
    nodes = [((100, 8), address(8)), ((125, 15), address(9)), ((158, 20), address(10)), ((162, 20), address(11))]
    relation = (
        '<relation id="1"><member type="way" ref="9" role="outer"/>'
        '<tag k="type" v="multipolygon"/><tag k="building" v="yes"/></relation>'
    )
    path = saved(tmp_path / "map.osm", village_osm(ways, nodes, relation))
    instance, warned = read(path if form == "osm" else sketches.as_pbf(path, tmp_path / "map.pbf"), trench_cost=1)
    assert [home for home in instance.customers if not home.startswith("node/")] == ["way/7", "relation/1"]
    assert (len(instance.customers), warned) == (3 + 4 + 2, "")
    assert instance.edge_costs.sum() == pytest.approx(600, abs=0.1)


def test_a_building_shares_its_revenue_and_households_among_its_addresses():
    first = [building(50, 20, revenue=900), point(48, 20), point(52, 20)]
    second = [building(90, 20, flats=12), point(90, 20)]
    instance, _ = read(village(*first, *second, homes=[]), revenue=10)
    assert list(instance.revenues) == [450, 450, 120]


def test_drawn_drops_and_their_marks_are_neither_streets_nor_homes():
    flat = [point(190, 30, demand=1), line([(190, 30), (200, 0)]), point(200, 0, candidate=0, capacity=0)]
    instance, warned = read(village(*flat, *flat, homes=[]), trench_cost=1)
    assert (len(instance.customers), warned) == (2, "")
    assert instance.edge_costs.sum() == pytest.approx(600, abs=0.1)


def test_other_things_are_counted_and_left_out():
    instance, warned = read(village(point(9, 9, natural="tree"), line([(0, 0), (0, 99)], waterway="river")))
    assert len(instance.customers) == 3 and "2 features are neither" in warned


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("cp1252"),
        GERMAN.replace("1250,5", "1.250,50 €").encode("cp1252"),
        (
            "Homes of 2026\n\n" + CLEAN.replace("id,lon,lat,revenue", "Home ID, Longitude,LATITUDE ,Income (€)\n")
        ).encode(),
        gzip.compress(CLEAN.encode()),
    ],
    ids=["clean", "mark", "utf-16", "code page", "german", "title", "packed"],
)
def test_a_list_of_homes_as_people_save_it(content, tmp_path):
    (tmp_path / "homes.csv").write_bytes(content)
    instance, _ = read(village(), homes=tmp_path / "homes.csv")
    assert (instance.customers, list(instance.revenues)) == (("007", "NA", "Müller"), [7, 1250.5, 0])
    assert instance.geography.customers.tolist() == [lonlat(*home) for home in HOMES]


def test_homes_from_objects_workbooks_and_geojson(tmp_path):
    frame = pd.DataFrame(ROWS, columns=["id", "lon", "lat", "revenue"])
    frame.to_excel(tmp_path / "homes.xlsx", index=False)
    features = [
        point(*home, homeId=row[0], revenue=row[3]) | {"id": "0"} for home, row in zip(HOMES, ROWS, strict=True)
    ]
    sources = [
        frame,
        frame.to_dict("records"),
        [(lon, lat, id_, revenue) for id_, lon, lat, revenue in ROWS],
        tmp_path / "homes.xlsx",
        collection(*features),
        saved(tmp_path / "lines.geojson", "\r\n".join(map(json.dumps, features))),
        saved(tmp_path / "sequence.geojsons", "".join(f"\x1e{json.dumps(each)}\n" for each in features)),
    ]
    clean, _ = read(village(), homes=saved(tmp_path / "homes.csv", CLEAN))
    for source in sources:
        assert read(village(), homes=source)[0].fingerprint == clean.fingerprint


@pytest.mark.parametrize(
    ("heading", "cells", "ids"),
    [("name", "ab", ("a", "b")), ("address", "aa", ("home1", "home2")), ("ID", ["", ""], ("home1", "home2"))],
)
def test_homes_without_ids_are_named_or_numbered(heading, cells, ids):
    records = [{heading: cell, "lon": 10.001, "lat": 48.0001} for cell in cells]
    features = collection(*(point(50, 10, **{heading: cell}) for cell in cells))
    assert read(village(), homes=records)[0].customers == read(village(), homes=features)[0].customers == ids


def test_a_comma_is_ambiguous_in_money_but_not_in_degrees(tmp_path):
    path = saved(tmp_path / "homes.csv", 'lon,lat,revenue\n"10,001","48,001",5\n')
    assert read(village(), homes=path)[0].geography.customers.tolist() == [[10.001, 48.001]]
    saved(path, 'lon,lat,revenue\n10,48,"1,234"\n')
    with pytest.raises(boconfl.InputError, match=r"row 2: .*ambiguous.*--decimal"):
        read(village(), homes=path)
    assert read(village(), homes=path, decimal=".")[0].revenues == [1234]
