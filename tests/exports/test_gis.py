"""Plans as a GIS reads them, and as they come back from one."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import networkx as nx
import numpy as np
import pyogrio
import pytest
import shapely
from district import CAPACITY, CRS, MIDDLE, district, district_stages
from plans import random_result
from pyproj import Geod
from village import village_data

import boconfl
from boconfl.exports import gis, read_parts, read_plan

LAYERS = ["cabinets", "drops", "homes", "offices", "trenches"]
FORMS = [".gpkg", ".shp", ".kml"]


@pytest.fixture(scope="module")
def stages():
    return district_stages()


def layer(path, name):
    """The rows as GDAL reads them, each with its shape."""
    about, _, shapes, columns = pyogrio.raw.read(path, layer=name)
    names = [*about["fields"], "shape"]
    rows = zip(*(column.tolist() for column in columns), shapely.force_2d(shapely.from_wkb(shapes)), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]


def exported(plans, path, instance=None):
    boconfl.export(instance or district(), plans, path)
    return path


def edited(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        # The spatial index's triggers call these.
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda _: 0)
        database.executescript(statement)
    return path


@pytest.mark.parametrize("suffix", FORMS)
def test_each_form_holds_the_stages_the_loads_and_the_users_columns(stages, tmp_path, suffix):
    instance, plan, path = district(), stages[-1], exported(stages, tmp_path / f"plan{suffix}")
    assert sorted(pyogrio.list_layers(path)[:, 0]) == LAYERS
    cabinets, drops, homes, offices, trenches = (layer(path, name) for name in LAYERS)
    ours = {".gpkg": "boconfl_{}", ".shp": "boconfl_{:.2}", ".kml": "boconfl_{}"}[suffix].format
    home, site = ("Name", "Name") if suffix == ".kml" else ("ID", "id")
    assert {row[home]: row[ours("cabinet")] for row in homes} == plan.assignment
    costs = [row["cost"] for row in trenches + drops] + [row[ours("cost")] for row in cabinets]
    assert sum(costs) == sum(row["total_cost"] for row in offices) == plan.cost
    for number, stage in enumerate(stages, 1):
        assert [(row["from"], row["to"]) for row in trenches if row["stage"] <= number] == stage.edges
        assert [row[site] for row in cabinets if row["stage"] <= number] == stage.open_facilities
        assert {row[home] for row in homes if row["stage"] <= number} == stage.assignment.keys()
    assert [row["stage"] for row in drops] == [row["stage"] for row in homes]
    demands = dict(zip(instance.customers, instance.demands, strict=True))
    for row in cabinets:
        assert row["load"] == pytest.approx(sum(demands[h] for h, f in plan.assignment.items() if f == row[site]))
        assert row["capacity"] == CAPACITY or row[site] == instance.facilities[1]
        assert row["existing"] == instance.existing.facilities[instance.facilities.index(row[site])]
        assert nx.has_path(nx.Graph([*plan.edges, (row[site],) * 2]), row[site], row["office"])
        assert (row["owner"], row["cost"]) == ("007", "ask")
    assert {row["office"] for row in homes} == {instance.root, *instance.other_roots}
    street = "Straßenbe" if suffix == ".shp" else "Straßenbezeichnung"
    for row in homes:
        i = int(row[home])
        assert (row["postcode"], row["Cabinet"], row["own_stage"], row["fid"]) == (
            f"0{1000 + i}",
            "old",
            "occupied",
            "same",
        )
        assert row["own_name" if suffix == ".kml" else "name"] == f"House {i}"
        assert row[street] == ["=1+1", "Müllerweg; 北", None][i % 3]
        assert row["floors"] == 1 + i % 3 if i % 3 else np.isnan(row["floors"])


@pytest.mark.parametrize("suffix", FORMS)
def test_shapes_lie_in_the_maps_system_and_are_as_long_as_stated(stages, tmp_path, suffix):
    path, degrees = exported(stages[-1], tmp_path / f"plan{suffix}"), suffix == ".kml"
    assert {pyogrio.read_info(path, layer=name)["crs"] for name in LAYERS} == {"EPSG:4326" if degrees else CRS}
    office = layer(path, "offices")[0]["shape"].coords[0]
    assert office == pytest.approx(district().geography.nodes[0] if degrees else MIDDLE + town_office(), abs=0.02)
    for row in layer(path, "trenches") + layer(path, "drops"):
        # A metre on the ground is 0.99967 in this zone's grid here.
        length = Geod(ellps="WGS84").geometry_length(row["shape"]) if degrees else row["shape"].length / 0.99967
        assert row["metres"] == pytest.approx(length, abs=0.05)
        assert "stage" not in row


def town_office():
    return boconfl.generators.town(120, seed=3, facilities=10).geography.nodes[0]


def test_drops_take_the_shortest_way_and_state_what_lies_outside_the_trenches(stages, tmp_path):
    town = boconfl.generators.town(120, seed=3, facilities=10)
    instance = replace(district(), geography=town.geography)
    with pytest.warns(boconfl.InputWarning, match="not known to be longitude"):
        path = exported(stages[0], tmp_path / "plan.gpkg", instance)
    drops, dug = layer(path, "drops"), shapely.union_all([row["shape"] for row in layer(path, "trenches")])
    streets = [shapely.LineString(row["shape"].coords[:-1]).difference(dug.buffer(1e-3)) for row in drops]
    for row, bare in zip(drops, streets, strict=True):
        # The generator prices a drop at 2 a metre, rounded up, from positions that it then rounds.
        assert row["metres"] == pytest.approx(row["cost"] / 2 - 0.25, abs=0.6)
        assert row["untrenched_metres"] == pytest.approx(bare.length, abs=0.05)
    boconfl.export(instance, stages[0], tmp_path / "plan.json")
    totals = json.loads((tmp_path / "plan.json").read_bytes())["items"]["totals"]
    once = next(row["total_metres"] for row in totals if row["id"] == "untrenched street")
    covered = shapely.union_all([street.buffer(0.01) for street in streets]).area / 0.02
    assert 100 < once == pytest.approx(covered, rel=1e-3)


@pytest.mark.parametrize("suffix", FORMS)
@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:pyogrio")
def test_an_empty_plan_and_awkward_names_are_written(tmp_path, suffix):
    result = random_result(instance=boconfl.Instance.from_dict(village_data()))
    instance = replace(
        result.instance, customer_columns={'a"<b': ["x"] * 12, "": [1e12 + 0.25] * 12, "a:b": [10**20] * 12}
    )
    for plan in (result.solution(0), result.solution(-1)):
        path = exported(plan, tmp_path / f"plan{suffix}", instance)
        assert len(layer(path, "offices")) == 1
        assert len(layer(path, "homes")) == len(plan.assignment)
    assert {"x", 1e12 + 0.25, str(10**20)} <= set(layer(path, "homes")[0].values())
    assert read_plan(instance, exported(plan, tmp_path / "Müller's: plan.gpkg", instance)) == plan


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_failed_export_leaves_the_earlier_one_and_nothing_else(stages, tmp_path, monkeypatch, suffix):
    path, write = exported(stages[0], tmp_path / f"plan{suffix}"), gis._write
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}

    def full_disk(target, layer, *more, **options):
        if layer.name == "homes":
            raise OSError("No space left on device")
        write(target, layer, *more, **options)

    monkeypatch.setattr(gis, "_write", full_disk)
    with pytest.raises(OSError, match="No space"):
        exported(stages[1], path)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()} == before
    assert list(tmp_path.iterdir()) == [path]


def test_an_export_that_the_planner_has_added_to_is_not_replaced(stages, tmp_path):
    package, folder = (exported(stages[0], tmp_path / name) for name in ("plan.gpkg", "plan.shp"))
    point = shapely.to_wkb(shapely.points([MIDDLE]))
    pyogrio.raw.write(package, point, [], [], layer="offices", geometry_type="Point", crs=CRS, append=True)
    (folder / "homes.qml").write_text("a style")
    for path in (package, folder):
        with pytest.raises(boconfl.InputError, match="not overwritten"):
            exported(stages[1], path)
    assert len(layer(package, "offices")) == 3 and (folder / "homes.qml").exists()


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".json"])
def test_a_roll_out_reads_back_as_its_last_plan(stages, tmp_path, suffix):
    assert read_plan(district(), exported(stages, tmp_path / f"plan{suffix}")) == stages[-1]


def test_deleting_the_later_stages_in_a_gis_leaves_the_first(stages, tmp_path):
    statement = ";".join(f"DELETE FROM {name} WHERE stage > 1" for name in ("trenches", "cabinets", "homes"))
    package = edited(exported(stages, tmp_path / "plan.gpkg"), statement)
    assert read_plan(district(), package) == stages[0]
    # As GDAL saves it: the properties of all features on each, and nothing of ours around them.
    about, _, shapes, columns = pyogrio.raw.read(exported(stages, tmp_path / "plan.geojson"), where="stage = 1")
    pyogrio.raw.write(
        tmp_path / "saved.geojson", shapes, columns, about["fields"], geometry_type="Unknown", crs=about["crs"]
    )
    assert read_plan(district(), tmp_path / "saved.geojson") == stages[0]


def test_a_home_goes_with_its_drop_or_its_cabinet_and_a_split_trench_counts_once(stages, tmp_path):
    plan = stages[-1]
    home = next(home for home in stages[0].assignment if int(home) % 50 != 7)
    site = max(set(plan.open_facilities) - set(stages[0].open_facilities))
    statement = f"""DELETE FROM drops WHERE id = '{home}'; DELETE FROM cabinets WHERE id = '{site}';
        INSERT INTO trenches ("from", "to") SELECT "to", "from" FROM trenches LIMIT 1"""
    path = edited(exported(plan, tmp_path / "plan.gpkg"), statement)
    with (
        pytest.warns(boconfl.InputWarning, match="no cabinet"),
        pytest.warns(match=f"1 of the homes have no drop.*{home}"),
    ):
        found = read_plan(district(), path)
    assert found.assignment == {h: f for h, f in plan.assignment.items() if h != home and f != site}
    assert (found.edges, set(found.open_facilities)) == (plan.edges, set(plan.open_facilities) - {site})


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("DELETE FROM trenches", "not joined"),
        ("INSERT INTO trenches (cost) VALUES (1)", "feature .*'from' of the trench is missing"),
        ('ALTER TABLE trenches RENAME "to" TO other', "no column 'to'"),
        ("DROP TABLE homes; DELETE FROM gpkg_contents WHERE table_name = 'homes'", "no layer 'homes'"),
        ("INSERT INTO homes (id, boconfl_cabinet) SELECT id, 'other' FROM homes LIMIT 1", "on two cabinets"),
    ],
)
def test_an_edit_that_makes_no_plan_is_named(stages, tmp_path, statement, cause):
    path = edited(exported(stages[0], tmp_path / "plan.gpkg"), statement)
    with pytest.raises(boconfl.InputError, match=f"plan.gpkg.*{cause}"):
        read_plan(district(), path)
    if cause == "not joined":
        assert read_parts(path) == ([], stages[0].open_facilities, stages[0].assignment)


def test_other_files_are_not_taken_for_plans(stages, tmp_path):
    (tmp_path / "map.geojson").write_text('{"features": [{"properties": {"highway": "residential"}}]}')
    (tmp_path / "cut.gpkg").write_bytes(exported(stages[0], tmp_path / "plan.gpkg").read_bytes()[:5000])
    for name, cause in (
        ("map.geojson", 'feature 1: its "item"'),
        ("cut.gpkg", "cut.gpkg"),
        ("plan.kml", "export it as"),
    ):
        with pytest.raises(boconfl.InputError, match=cause):
            read_plan(district(), tmp_path / name)
