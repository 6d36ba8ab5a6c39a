import json
from pathlib import Path

import pytest
from district import district_result
from oracle import brute_force
from plans import random_result
from village import NAME, priced, village_data

import boconfl

DATA = village_data()
FRONT = brute_force(DATA)
NOTHING = {"edges": [], "open_facilities": [], "assignment": {}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("village")
    boconfl.solve_exact(boconfl.Instance.from_dict(DATA)).save(path, report=False)
    return path


def shown(cli, *arguments):
    return json.loads(cli("show", *arguments, "--json").stdout)


def checked(cli, source, plan):
    Path("theirs.json").write_text(json.dumps(plan))
    return json.loads(cli("check", source, "theirs.json", "--json").stdout)


@pytest.mark.parametrize(
    ("flags", "point"),
    [
        (["--budget", FRONT[4][0]], FRONT[4]),
        (["--budget", FRONT[4][0] - 0.001], FRONT[3]),
        (["--budget", 0], FRONT[0]),
        (["--coverage", 0.5], next(point for point in FRONT if point[1] <= FRONT[0][1] / 2)),
        (["--coverage", 1], FRONT[-1]),
        (["--most-profitable"], min(FRONT, key=sum)),
        (["--knee"], min(FRONT, key=lambda point: point[0] / FRONT[-1][0] + point[1] / FRONT[0][1])),
        (["--index", 0], FRONT[0]),
        (["--index", -1], FRONT[-1]),
    ],
)
def test_show_chooses(cli, folder, flags, point):
    plan = shown(cli, folder, *flags)
    price = priced(DATA, plan["edges"], plan["open_facilities"], plan["assignment"])
    assert [plan["cost"], plan["lost_revenue"]] == [price["cost"], price["lost"]] == point == FRONT[plan["point"]]
    assert plan["cost_split"] == {part: price[part] for part in ("trench", "cabinets", "drops")}
    assert (plan["revenue"], plan["profit"]) == (price["revenue"], price["profit"])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--budget", -1], "0 or more"),
        (["--budget", "nan"], "0 or more"),
        (["--coverage", 90], "give 0.9"),
        (["--index", 999], f"0 to {len(FRONT) - 1}"),
        (["--budget", 5, "--knee"], "only one"),
        (["--export", "plan.dxf"], ".geojson"),
    ],
)
def test_an_impossible_request_says_what_is_possible(cli, folder, flags, cause):
    assert cause in cli("show", folder, *flags, status=2).stderr


def test_show_prints_the_knee_and_its_export_passes_the_check(cli, folder):
    text = cli("show", folder, "--export", "plan.json", "--export", "new/plan.csv").stdout
    assert text.startswith(NAME) and "the knee" in text
    assert str(shown(cli, folder, "--knee")["cost"]) in text
    assert Path("new/plan.csv").exists()
    assert "does not beat" in cli("check", folder, "plan.json").stdout


def test_show_gives_loads_offices_and_metres_and_checks_each_export_before_any(cli):
    result = district_result()
    result.save("district", report=False)
    plan, text = shown(cli, "district"), cli("show", "district", "--export", "plan.gpkg").stdout
    assert [row["id"] for row in plan["cabinets"]] == plan["open_facilities"]
    assert sum(row["total_cost"] for row in plan["offices"]) == plan["cost"]
    assert f"{plan['totals']['drops']['untrenched_metres']:,.0f} m of the drops" in text
    assert f"{plan['totals']['trench']['metres']:,.0f} m; existing: {plan['existing']['trench']['count']}," in text
    assert "capacity" in text and f"\n{result.instance.other_roots[0]} " in text
    assert "does not beat" in cli("check", "district", "plan.gpkg").stdout
    cli("show", "district", "--export", "first.csv", "--export", "second.dxf", status=2)
    assert not Path("first.csv").exists()


def test_check_reprices_a_wasteful_plan_and_names_better_ones(cli, folder):
    plan = shown(cli, folder, "--index", -1)
    plan = {key: plan[key] for key in NOTHING}
    plan["assignment"] = dict(list(plan["assignment"].items())[:3])
    price, answer = priced(DATA, **plan), checked(cli, folder, plan | {"cost": 1})
    assert (answer["cost"], answer["lost_revenue"], answer["verdict"]) == (price["cost"], price["lost"], "beaten")
    better = [point for point in FRONT if point[0] <= price["cost"] and point[1] <= price["lost"]]
    assert [list(point.values()) for point in answer["better"]] == [better[0], better[-1]]
    text = cli("check", folder, "theirs.json")
    assert "The front beats this plan" in text.stdout and "states a cost of 1" in text.stderr


def test_check_tells_a_plan_on_the_front_from_one_that_improves_it(cli, folder):
    rough = random_result(instance=boconfl.Instance.from_dict(DATA))
    rough.save("rough", report=False)
    missed = next(i for i, point in enumerate(FRONT) if point not in rough.points.tolist())
    plan = shown(cli, folder, "--index", missed)
    Path("village.json").write_text(json.dumps(DATA))
    verdicts = [checked(cli, source, plan)["verdict"] for source in (folder, "rough", "village.json")]
    assert verdicts == ["on the front", "new", None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "line 1"),
        ("[]", "JSON object"),
        ('{"edges": []}', '"open_facilities" is missing'),
        (json.dumps(NOTHING | {"version": 2}), "newer"),
        (json.dumps(NOTHING | {"edges": [["a"]]}), "row 1"),
        (json.dumps(NOTHING | {"edges": [["nowhere", 7]]}), "'nowhere' is not a node"),
        (json.dumps(NOTHING | {"open_facilities": [max(DATA["facilities"])]}), "not joined to the root"),
        (json.dumps(NOTHING | {"assignment": {"7": max(DATA["facilities"])}}), "not open"),
    ],
)
def test_check_names_what_is_wrong_with_a_plan(cli, folder, text, cause):
    Path("theirs.json").write_text(text)
    error = cli("check", folder, "theirs.json", status=2).stderr
    assert "theirs.json" in error and cause in error


@pytest.mark.parametrize(
    ("flags", "name", "mark"),
    [
        (["runs.dat"], "fronts.png", b"\x89PNG"),
        (["--budget", FRONT[3][0]], "plan.svg", f"cost {FRONT[3][0]}, coverage".encode()),
        (["--kind", "hypervolume"], "growth.pdf", b"%PDF"),
        (["runs.dat", "--kind", "attainment"], "runs.svg", b"runs.dat (2 runs)"),
        (["runs.dat", "--kind", "difference"], "ahead.svg", b"Share of runs"),
    ],
)
def test_plot_saves_each_kind_and_may_replace_its_own_file(cli, folder, flags, name, mark):
    Path("runs.dat").write_text("0 90\n60 0\n\n0 90\n70 0\n")
    for _ in range(2):
        cli("plot", folder, *flags, "--out", name)
    assert mark in Path(name).read_bytes()


def test_plot_refuses_what_it_cannot_draw_and_writes_nothing(cli, folder):
    Path("front.dat").write_text("0 90\n60 0\n")
    Path("photo.png").write_text("mine")
    for arguments, cause in (
        ([folder, "--out", "plot.bmp"], ".png, .svg or .pdf"),
        ([folder, "--out", "photo.png"], "not overwritten"),
        (["front.dat", "--knee", "--out", "plot.png"], "give a result folder"),
        ([folder, folder, "--knee", "--out", "plot.png"], "one result"),
        ([folder, "--kind", "difference", "--out", "plot.png"], "two sets"),
        ([folder, "--kind", "fronts", "--knee", "--out", "plot.png"], "no single plan"),
    ):
        assert cause in cli("plot", *arguments, status=2).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["front.dat", "photo.png"]
