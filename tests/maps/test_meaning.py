"""The rules that say what is a street and a home, in several formats each."""

import json

import pytest
from maps import sketches
from maps.savers import save
from maps.sketches import STREETS, building, collection, feature, line, lonlat, point, read, saved, square, village

import boconfl

MAIN = ([(0, 0), (400, 0)], {"highway": "residential"})
HOUSE = ((50, 10), {"addr:housenumber": "1"})


def in_form(form, folder, ways, nodes):
    """Tagged ways and nodes as OpenStreetMap, or converted to a file of one layer."""
    if form == "osm":
        return saved(folder / "map.osm", sketches.osm(ways, nodes))

    def cells(tags):
        return {"other_tags": ",".join(f'"{k}"=>"{v}"' for k, v in tags.items())} if form == "fgb" else tags

    features = [line(corners, **cells(tags)) for corners, tags in ways]
    return save(folder / f"map.{form}", features + [point(*at, **cells(tags)) for at, tags in nodes])


def outline(corners, **properties):
    return feature("Polygon", [[lonlat(*corner) for corner in corners]], properties)


def metres(instance):
    return pytest.approx(instance.edge_costs.sum() / 50, abs=0.2)


@pytest.mark.parametrize("form", ["osm", "geojson", "fgb", "parquet", "csv"])
def test_one_set_of_rules_holds_in_every_format(form, tmp_path):
    closed = [{"highway": "steps"}, {"highway": "service", "tunnel": "yes"}, {"highway": "footway", "indoor": "yes"}]
    closed += [{"highway": "motorway"}, {"railway": "rail"}, {"route": "ferry"}, {"addr:interpolation": "odd"}]
    elm = {"addr:street": "Elm Way", "addr:housenumber": "9"}
    ways = [
        MAIN,
        *(([(0, 0), (-50, 10 * step)], tags) for step, tags in enumerate(closed)),
        ([(400, 0), (420, 0)], {"highway": "service", "tunnel": "building_passage"}),
        (square(100, 20), {"building": "apartments", "building:flats": "25"}),
        (square(130, 20), {"building": "apartments", "addr:flats": "1-6;8"}),
        (square(160, 20), {"building": "apartments"} | elm),
        (square(190, 20), {"building": "yes", "building:flats": "about 3"}),
        (square(220, 20, 2), {"building": "yes"}),
        (square(250, 20), {"building": "garage"}),
        (square(100, 20, 3), {"building:part": "yes"}),
        (square(200, 0, 150), {"landuse": "residential"}),
    ]
    nodes = [
        HOUSE,
        *(((x, 20), {"addr:street": "Elm Way", "addr:housenumber": str(x)}) for x in (98, 102)),
        *(((158 + unit, 20), elm | {"addr:unit": str(unit)}) for unit in range(3)),
        ((160, 16), elm),
        ((160, 22), elm | {"addr:unit": "1", "shop": "bakery"}),
        ((300, 5), {"emergency": "fire_hydrant"}),
        ((310, 5), {"highway": "street_lamp"}),
        ((320, 5), {"source": "survey"}),
    ]
    instance, warned = read(in_form(form, tmp_path, ways, nodes))
    assert sorted(instance.customer_columns["households"]) == [1, 1, 1, 1, 1, 7, 12, 13]
    assert metres(instance) == 420 and "'about 3' is no number of households" in warned
    assert instance.assumptions["homes"].startswith("8 with 37 households")


@pytest.mark.parametrize(
    ("properties", "is_street"),
    [
        ({"osm_id": "5", "fclass": "track_grade2", "tunnel": "F"}, True),
        ({"osm_id": "5", "fclass": "service", "tunnel": "T"}, False),
        ({"osm_id": "5", "fclass": "rail"}, False),
        ({"type": "motorway_link"}, False),
        ({"class": "footway", "subclass": "sidewalk"}, False),
        ({"subtype": "water"}, False),
        ({"Nature": "Type autoroutier"}, False),
        ({"layer": "railways"}, False),
        ({"type": "planned", "place": "Springfield", "power": "yes", "highway": "no", "FCLASS": "Local"}, True),
    ],
)
def test_classes_of_line(properties, is_street):
    instance, _ = read(village(line([(0, 0), (0, 100)], **properties)))
    assert metres(instance) == 600 + 100 * is_street


@pytest.mark.parametrize(
    ("properties", "meets"),
    [
        ({}, True),
        ({"bridge": "F", "layer": 0}, True),
        ({"bridge": "T"}, False),
        ({"Brücke": "ja"}, False),
        ({"layer": -1}, False),
        ({"road_flags": [{"values": ["is_bridge"], "between": [0.4, 0.6]}]}, False),
        ({"road_flags": json.dumps([{"values": ["is_bridge"], "between": [0.7, 0.9]}])}, True),
    ],
)
@pytest.mark.parametrize("shared", [[], [(100, 0)]])
def test_a_bridge_never_meets_the_street_beneath(properties, meets, shared):
    over = line([(100, -100), *shared, (100, 100)], **properties)
    instance, _ = read(village(over, streets=[[(0, 0), *shared, (400, 0)]]), office=lonlat(0, 0))
    assert metres(instance) == 400 + 200 * meets


def test_overture_closes_only_the_stretch_that_is_a_tunnel():
    flags = [{"values": ["is_tunnel"], "between": [0.25, 0.5]}]
    instance, warned = read(village(line([(0, 0), (0, 400)], road_flags=flags)))
    assert metres(instance) == 700 and "200 m of 900 m" in warned


@pytest.mark.parametrize(
    ("more", "snap", "expected"),
    [
        ([line([(100, 2.5), (100, 100)])], None, 400),
        ([line([(100, 2.5), (100, 100)])], 3, 500),
        ([line([(100, 2.5), (100, 3), (100, 4), (100, 5), (100, 100)])], 5, 500),
        ([line([(100, -2), (100, 100)])], 5, 502),
        ([line([(402, 0), (500, 0)])], 3, 500),
        ([line([(100, 2), (100, 100)]), line([(100, -20), (100, 2)], tunnel="yes")], 3, 400),
        ([line([(400, 0), (400, 100)], bridge="yes"), line([(402, 50), (500, 50)])], 3, 500),
        ([line([(400, 0), (400, 100)], bridge="yes"), line([(400, 102), (400, 200)])], 3, 600),
    ],
)
def test_dead_ends_join_within_the_snap_and_only_once(more, snap, expected):
    instance, _ = read(village(*more, streets=[MAIN[0]], homes=[(50, 10)]), snap=snap, office=lonlat(0, 0))
    assert metres(instance) == expected


def test_openstreetmap_is_snapped_only_on_request(tmp_path):
    path = in_form("osm", tmp_path, [MAIN, ([(100, 0.5), (100, 100)], MAIN[1])], [HOUSE])
    assert [metres(read(path, snap=snap)[0]) for snap in (None, 1)] == [400, 500]


@pytest.mark.parametrize(
    "heading",
    [
        "Wohneinheiten",
        "wohneinhei",
        "NB_LOGEMEN",
        "Ménages",
        "number_of_",
        "building_f",
        "Liczba mieszkań",
        "unit_count",
    ],
)
def test_usual_names_of_households(heading):
    instance, _ = read(village(), homes=collection(point(50, 10, **{heading: 12}, units="metres")))
    assert instance.revenues == (1000 if heading == "number_of_" else 12_000)


def test_vague_names_never_override_a_flag():
    homes = collection(point(50, 10, income=40_000, value=250_000))
    for options, revenue, said in [
        ({"revenue": 1200}, 1200, ""),
        ({}, 40_000, "'income' is taken as revenue"),
        ({"revenue": 1200, "column": ["revenue=VALUE"]}, 250_000, ""),
    ]:
        instance, warned = read(village(), homes=homes, **options)
        assert (instance.revenues, said in warned, bool(warned)) == (revenue, True, bool(said))
    instance, warned = read(village(point(50, 10, value=250_000), homes=[]))
    assert instance.revenues == 1000 and "--column revenue=value" in warned


@pytest.mark.parametrize(
    ("others", "office", "homes"),
    [
        (["home"], None, 1),
        (["home"], (10, 48), 2),
        (["house"], None, 2),
        (["shop"], None, 2),
        (["house", "cabinet"], None, 1),
    ],
)
def test_a_type_of_office_is_the_central_office_only_among_other_roles(others, office, homes):
    points = [point(50 + 50 * step, 10, type=kind) for step, kind in enumerate(["office", *others])]
    instance, warned = read(village(*points, homes=[]), office=office)
    assert len(instance.customers) == homes and "the type 'office' is taken to" in warned


@pytest.mark.parametrize(
    ("rows", "ids", "said"),
    [
        (["a,Elm Way,3,,x", "b,ELM WAY,3,,y"], ("a",), "1 rows repeat"),
        (["a,,,,", "a,,,,"], ("a",), "1 rows repeat"),
        (["a,Elm Way,3,EG links,", "a,Elm Way,3,OG rechts,"], ("a", "a/2"), "repeat the id"),
        (["a,Elm Way,3,,", "b,Elm Way,3a,,"], ("a", "b"), ""),
    ],
)
def test_repeated_rows_count_once_unless_a_column_tells_them_apart(rows, ids, said, tmp_path):
    text = "lon,lat,id,Straße,Hausnummer,Lage,source\n" + "".join(f"10.001,48.0001,{row}\n" for row in rows)
    instance, warned = read(village(), homes=saved(tmp_path / "h.csv", text))
    assert (instance.customers, said in warned, bool(warned)) == (ids, True, bool(said))


def test_a_small_project_area_and_parcels_are_no_homes():
    houses = [outline(square(x, 20)) for x in (50, 70, 90)]
    grounds = [outline(square(70, 20, 45), name="Phase 1"), outline(square(50, 20, 9), parcel="17/3")]
    instance, warned = read(village(), homes=collection(*grounds, *houses))
    assert len(instance.customers) == 3 and "2 outlines are areas" in warned


def test_a_map_of_streets_and_a_project_area_has_no_homes():
    instance, warned = read(village(outline(square(200, 0, 300)), homes=[]))
    assert "homes are made up" in warned and "1 outlines are areas" in warned
    assert "made up" in instance.assumptions["homes"]


def test_a_project_area_drawn_as_a_line_is_no_street_and_a_failed_geocode_no_home():
    rings = [line(square(200, 0, 50), name="Project area"), line(square(0, -50, 50), name="Zone Road")]
    instance, warned = read(village(*rings, feature("Point", [0, 0], {})))
    assert (metres(instance), len(instance.customers)) == (1000, 3)
    assert "no coordinates and are left out: feature 8" in warned


def test_a_point_at_the_gate_stands_for_a_building_that_has_no_other():
    features = [building(50, 20, flats=4), point(50, 11), building(90, 20), point(90, 20), point(90, 11)]
    assert list(read(village(*features, homes=[]))[0].revenues) == [4000, 1000, 1000]


def test_a_list_of_homes_keeps_rows_whose_columns_sound_like_tags():
    rows = [{"place": "village", "landuse": "residential"}, {"amenity": "school", "demand": 0}, {"type": "site"}]
    homes = collection(
        *(point(50 + 20 * step, 10, **row) for step, row in enumerate(rows)), point(9, 9, type="hydrant")
    )
    assert len(read(village(), homes=homes)[0].customers) == 3


def test_a_list_of_cabinets_keeps_those_on_poles_but_not_those_that_are_no_candidates():
    rows = [{"type": "cabinet"}, {"type": "pole"}, {"type": "home"}, {"type": "wall", "candidate": "no"}, {}]
    cabinets = collection(*(point(50 * step, 0, id=step, **row) for step, row in enumerate(rows)))
    instance, warned = read(village(), cabinets=cabinets)
    assert instance.facilities == ("0", "1") and "3 features are no cabinets" in warned


def test_the_cost_of_a_route_planner_is_no_price():
    assert metres(read(village(line([(0, 0), (0, 100)], cost=0.002, reverse_cost=0.002)))[0]) == 700


def test_a_whole_map_may_be_given_for_its_homes_or_cabinets():
    whole = village(point(200, 0, role="cabinet", id="K"), point(0, 0, role="office"))
    instance, _ = read(collection(*map(line, STREETS)), homes=whole, cabinets=whole, office=whole)
    assert (len(instance.customers), instance.facilities) == (3, ("K",))
    assert instance.geography.nodes[instance.root_index] == pytest.approx(lonlat(0, 0))


@pytest.mark.parametrize(
    ("column", "message"),
    [("households=HP", "no column 'HP'; the files have 'WE'"), ("HP", "WHAT=NAME"), ("people=WE", "one of id, x")],
)
def test_a_wrongly_named_column_is_refused(column, message):
    with pytest.raises(boconfl.InputError, match=message):
        read(village(point(9, 9, WE=2)), column=column)
