"""The report, used in headless Chromium."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from district import CAPACITY, district, district_result, district_stages
from oracle import AWKWARD, CASES, brute_force, random_data
from plans import random_result
from village import HOMES, NAME, price_of, village_data

import boconfl
from boconfl.exports import read_plan
from boconfl.plans.itemised import itemise
from boconfl.report import selection

DATA = village_data()
FRAME = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
EVERY_PLAN = """Array.from(report.data.indices, (index, i) => {
  report.choose(i);
  const ids = ["trench", "cabinets", "drops", "cost", "revenue", "lost", "profit"];
  const { edges, facilities, assignments } = report.plan;
  const { nodes, customers, edgeTails, edgeHeads, facilityNodes } = report.data;
  const site = (facility) => nodes[facilityNodes[facility]];
  return [
    index,
    edges.map((edge) => [nodes[edgeTails[edge]], nodes[edgeHeads[edge]]]),
    facilities.map(site),
    [...assignments].flatMap((a, home) => (a < 0 ? [] : [[customers[home], site(report.plans.facilityOf[a])]])),
    Object.fromEntries(ids.map((id) => [id, document.getElementById(id).textContent])),
  ];
})"""


@pytest.fixture(scope="module")
def village():
    return boconfl.solve_exact(boconfl.Instance.from_dict(DATA))


def number(text):
    return float(text.replace(",", "").replace("−", "-").removesuffix("%"))


def chosen(page):
    return int(page.inner_text("#index"))


def picture(page, canvas):
    page.evaluate(FRAME)
    return page.evaluate(f"document.getElementById('{canvas}').toDataURL()")


def place_of(page, i):
    x, y = page.evaluate(f"report.chart.at({i})")
    return {"x": x, "y": y}


def tip(page, kind, i):
    """What the map says when the mouse is over a node or a home."""
    page.evaluate(FRAME)
    place = page.evaluate(
        """([kind, i]) => {
          const { across, up, x0, y0 } = report.network.scales();
          const { layout } = report.network;
          return { x: x0 + layout[`${kind}X`][i] * across, y: y0 - layout[`${kind}Y`][i] * up };
        }""",
        [kind, i],
    )
    page.hover("#map", position=place)
    return page.inner_text("#map ~ .tip")


def assert_every_plan_is_the_results(page, result):
    data = result.instance.to_dict()
    for index, edges, facilities, assignment, figures in page.evaluate(EVERY_PLAN):
        plan = result.solution(index)
        assert [tuple(edge) for edge in edges] == plan.edges
        assert (facilities, dict(assignment)) == (plan.open_facilities, plan.assignment)
        assert {name: number(text) for name, text in figures.items()} == pytest.approx(price_of(data, plan), rel=1e-12)


def test_a_click_changes_the_plan_and_its_numbers_are_the_results(opened, village):
    page, front = opened(village), brute_force(DATA)
    assert number(page.inner_text("#cost")) == village.knee().cost
    maps = {picture(page, "map")}
    for axis, i in (("lost", 1), ("revenue", len(front) - 1), ("coverage", 0)):
        page.click(f"#axis [value={axis}]")
        page.click("#front", position=place_of(page, i))
        assert [number(page.inner_text(name)) for name in ("#cost", "#lost")] == front[i]
        coverage = 100 * (1 - front[i][1] / front[0][1])
        assert number(page.inner_text("#coverage")) == pytest.approx(coverage, abs=0.05)
        maps.add(picture(page, "map"))
    assert len(maps) == 4
    assert_every_plan_is_the_results(page, village)


def test_the_slider_the_keys_the_buttons_and_a_budget_choose(opened, village):
    page, costs = opened(village), village.points[:, 0].tolist()
    page.fill("#slider", "3")
    assert chosen(page) == 3
    for key, expected in (("ArrowRight", 4), ("ArrowLeft", 3), ("ArrowLeft", 2)):
        page.keyboard.press(key)
        assert chosen(page) == expected
    page.click("#best")
    assert number(page.inner_text("#cost")) == min(brute_force(DATA), key=sum)[0]
    for typed, expected in (
        (str(costs[5]), 5),
        (f"{costs[5] - 0.01:.2f}", 4),
        (f"€ {costs[2]}".replace(".", ","), 2),
        ("1,000", len(costs) - 1),
        ("0", 0),
        ("2k", len(costs) - 1),
    ):
        page.fill("#budget", typed)
        assert chosen(page) == expected
    for typed, answer in (("-1", "The cheapest costs 0"), ("plenty", "Type an amount")):
        page.fill("#budget", typed)
        assert answer in page.inner_text("#hint")
        assert chosen(page) == len(costs) - 1


def test_both_sides_zoom_and_pan(opened, village):
    page = opened(village)
    before = chosen(page)
    for canvas in ("front", "map"):
        whole = picture(page, canvas)
        page.click(f"#{canvas} ~ .zoom [value=in]")
        page.wait_for_function("report.network.pictured === report.network.view")
        zoomed = picture(page, canvas)
        box = page.locator(f"#{canvas}").bounding_box()
        page.mouse.move(box["x"] + 150, box["y"] + 150)
        page.mouse.down()
        page.mouse.move(box["x"] + 200, box["y"] + 180)
        page.mouse.up()
        assert len({whole, zoomed, picture(page, canvas)}) == 3
        page.mouse.wheel(0, -200)
        page.wait_for_function(f"report.{'chart' if canvas == 'front' else 'network'}.view.zoom > 2")
    assert chosen(page) == before


def test_the_second_view_gives_the_budget_from_which_each_home_stays_served(opened, village):
    page = opened(village)
    first = picture(page, "map")
    page.click("#view [value=order]")
    page.wait_for_function("report.order")
    plans = [village.solution(i) for i in range(len(village))]
    expected = [
        next((plan.cost for i, plan in enumerate(plans) if all(home in p.assignment for p in plans[i:])), math.inf)
        for home in village.instance.customers
    ]
    assert page.evaluate("[...report.order.budgets]") == expected
    assert "Stays served from" in page.inner_text("#colour-key")
    assert picture(page, "map") != first


def test_hovering_describes_homes_cabinets_and_points_in_both_views(opened, village):
    page, plan, instance = opened(village), village.knee(), village.instance
    (home, site), unserved = min(plan.assignment.items()), min(set(instance.customers) - set(plan.assignment))
    assert tip(page, "home", instance.customers.index(home)).endswith(f"from {site}")
    assert tip(page, "home", instance.customers.index(unserved)).endswith("Not served in this plan")
    load = list(plan.assignment.values()).count(site)
    assert tip(page, "node", instance.nodes.index(site)).endswith(f"Homes served: {load}")
    page.evaluate("report.showView('order')")
    assert "Stays served from" in tip(page, "home", instance.customers.index(home))
    page.hover("#front", position=place_of(page, 0))
    assert page.inner_text("#front ~ .tip").startswith("Cost 0\n")


def assert_downloads_are_the_exports(page, result, plans, folder):
    for kind in ("json", "csv", "geojson"):
        with page.expect_download() as download:
            page.click(f"#downloads [value={kind}]")
        download.value.save_as(folder / f"page.{kind}")
        boconfl.export(
            replace(result.instance, customer_columns={}, facility_columns={}), plans, folder / f"export.{kind}"
        )
    assert read_plan(result, folder / "page.json") == read_plan(result, folder / "export.json")
    assert (folder / "page.csv").read_bytes() == (folder / "export.csv").read_bytes()
    ours, full = (json.loads((folder / f"{name}.geojson").read_bytes())["features"] for name in ("page", "export"))
    for one, other in zip(ours, full, strict=True):
        assert one["properties"] == other["properties"]
        assert shapely.hausdorff_distance(*(shapely.geometry.shape(each["geometry"]) for each in (one, other))) < 3e-7


def test_downloads_are_the_exports(opened, village, tmp_path):
    page = opened(village)
    page.fill("#slider", str(len(village) - 1))
    assert_downloads_are_the_exports(page, village, village.solution(-1), tmp_path)


@pytest.mark.parametrize("most_assignments", [10**6, 0])
def test_plans_with_diversions_and_required_homes_are_rebuilt(opened, monkeypatch, most_assignments):
    monkeypatch.setattr(selection, "MOST_ASSIGNMENTS", most_assignments)
    result = district_result()
    diversions = np.concatenate([backbone.diversions for backbone in result.front.backbones])
    assert diversions.min() < 0 < diversions.max() and result.points[0, 0] > 0
    page = opened(result)
    assert_every_plan_is_the_results(page, result)
    assert place_of(page, 0)["x"] < page.evaluate("report.chart.margin") + 20


def test_loads_offices_metres_and_what_stands_are_shown(opened):
    result = district_result(budgets=[4e4, None])
    page, plan, instance = opened(result), result.knee(), result.instance
    assert "Searched closely at costs of 40,000 and more" in page.inner_text("#notes")
    assert all(page.is_visible(f"#key-{key}") for key in ("focus", "duct", "standing"))
    trench, _, drops = itemise(result, plan).totals().values()
    assert page.inner_text("#trench-size").startswith(f"{trench['metres']:,.0f} m; existing")
    assert page.inner_text("#untrenched").startswith(f"{drops['untrenched_metres']:,.0f} m of the drops")
    site = max(set(plan.open_facilities) - {instance.facilities[1]})
    load = sum(instance.demands[int(home)] for home, other in plan.assignment.items() if other == site)
    said = re.search(r"Load (\S+) of (\S+)", tip(page, "node", instance.nodes.index(site)))
    assert [number(text) for text in said.groups()] == pytest.approx([load, CAPACITY])
    plain = picture(page, "map")
    page.click("#view [value=office]")
    areas = [
        re.fullmatch(r"(.*): (\S+) for (\d+) homes?", key).groups()
        for key in page.locator("#colour-key li").all_inner_texts()
    ]
    assert [name for name, *_ in areas] == [instance.root, *instance.other_roots]
    assert [sum(number(area[k]) for area in areas) for k in (1, 2)] == [plan.cost, len(plan.assignment)]
    assert picture(page, "map") != plain


def test_a_roll_out_is_stepped_through_and_marked_on_the_front(opened, tmp_path):
    result, stages = district_result(), district_stages()
    page = opened(result, stages=stages)
    assert_downloads_are_the_exports(page, result, stages, tmp_path)
    x, y = page.evaluate("report.chart.placeOf(report.data.stages[1])")
    maps = set()
    for stage, step in (
        (1, lambda: page.click("#stages [value='1']")),
        (2, lambda: page.keyboard.press("ArrowRight")),
        (3, lambda: page.click("#next")),
        (2, lambda: page.click("#front", position={"x": x, "y": y})),
    ):
        step()
        plan = stages[stage - 1]
        assert page.inner_text("#plan-title").startswith(f"Stage {stage} of 3")
        assert [number(page.inner_text(name)) for name in ("#cost", "#homes")] == [plan.cost, len(plan.assignment)]
        assert page.locator("#colour-key li").count() == stage
        maps.add(picture(page, "map"))
    assert len(maps) == 3
    page.click("#knee")
    assert page.inner_text("#plan-title").startswith("Plan") and not page.is_visible("#colour-key")


def test_a_forest_without_positions_is_laid_out(opened):
    instance = replace(district(), geography=None)
    page = opened(district_result(instance))
    page.evaluate(f"report.choose(Infinity), {FRAME}")
    xs, ys = page.evaluate("[[...report.network.layout.nodeX], [...report.network.layout.nodeY]]")
    nodes = {instance.nodes.index(end) for edge in district_result(instance).solution(-1).edges for end in edge}
    assert len({(round(xs[node], 3), round(ys[node], 3)) for node in nodes}) == len(nodes)


def test_names_stay_text(opened, village):
    instance = replace(village.instance, credit=NAME, assumptions={NAME: NAME})
    page = opened(replace(village, instance=instance, settings={"note": NAME}))
    assert page.inner_text("h1") == page.inner_text(".credit") == NAME
    assert page.title().startswith(NAME)
    assert page.inner_text("footer").count(NAME) == 3
    assert tip(page, "home", instance.customers.index(HOMES[0])).startswith("Home </script>")
    assert page.locator("img, footer b").count() == 0


def test_proved_stretches_and_the_bound_show_only_where_there_are_some(opened, village):
    half = np.arange(len(village)) < len(village) // 2
    unproved = replace(village, complete=False, proved=None, bound=type(village.bound)())
    pictures = set()
    for result, keys in (
        (village, [True, False, True]),
        (replace(village, complete=False, proved=half), [True, True, True]),
        (unproved, [False, True, False]),
    ):
        page = opened(result)
        assert [page.is_visible(f"#key-{key}") for key in ("proved", "found", "bound")] == keys
        pictures.add(picture(page, "front"))
    assert len(pictures) == 3
    assert "No bound proved" in page.inner_text("header")
    assert page.inner_text("#floor") == ""


def test_a_phone_needs_no_sideways_scrolling_and_takes_taps(opened, village):
    page = opened(village, width=360, color_scheme="dark")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.tap("#front", position=place_of(page, 0))
    assert chosen(page) == 0


def test_long_numbers_stay_whole_and_leave_the_front_in_sight(opened):
    data = DATA | {"customers": {home: revenue * 1e-12 * math.pi for home, revenue in DATA["customers"].items()}}
    page = opened(random_result(instance=boconfl.Instance.from_dict(data)), width=900)
    heights = {page.locator(name).bounding_box()["height"] for name in ("#revenue", "#profit", "#coverage")}
    assert max(heights) < 1.5 * min(heights)
    assert place_of(page, 0)["x"] > page.evaluate("report.chart.margin") > 64


def test_homes_along_one_straight_road_are_large_enough_to_see(opened, village):
    flat = village.instance.geography
    flat = replace(flat, nodes=flat.nodes * [1e5, 0], customers=flat.customers * [1e5, 0])
    page = opened(replace(village, instance=replace(village.instance, geography=flat)))
    assert page.evaluate("report.network.scales().room") > 50


def test_a_tree_without_positions_is_laid_out(opened, village):
    page = opened(replace(village, instance=replace(village.instance, geography=None)))
    assert page.is_visible("#key-layout") and not page.is_visible("[value=geojson]")
    page.fill("#slider", str(len(village) - 1))
    page.evaluate(FRAME)
    xs, ys = page.evaluate("[[...report.network.layout.nodeX], [...report.network.layout.nodeY]]")
    nodes = {village.instance.nodes.index(end) for edge in village.solution(-1).edges for end in edge}
    assert len({(round(xs[node], 3), round(ys[node], 3)) for node in nodes}) == len(nodes) > 2


def test_a_cabinet_at_the_office_is_not_hidden(opened):
    result = boconfl.solve(boconfl.read(CASES / "awkward" / "root-is-a-facility.json"))
    page = opened(result)
    pixel = """() => {
      const { network, data } = report;
      const { across, up, x0, y0 } = network.scales();
      const place = [x0 + network.layout.nodeX[data.roots[0]] * across, y0 - network.layout.nodeY[data.roots[0]] * up];
      return [...network.canvas.getContext("2d").getImageData(...place, 1, 1).data];
    }"""
    i = next(i for i in range(len(result)) if result.instance.root in result.solution(i).open_facilities)
    page.fill("#slider", str(i))
    page.evaluate(FRAME)
    assert page.evaluate(pixel) == [0xF0, 0xB4, 0x29, 255]


@pytest.mark.parametrize("seed", range(4))
def test_a_subset_is_declared_and_its_plans_are_right(opened, monkeypatch, seed):
    monkeypatch.setattr(selection, "MOST_PLANS", 8)
    monkeypatch.setattr(selection, "MOST_ASSIGNMENTS", 0)
    result = random_result(seed, boconfl.Instance.from_dict(random_data(seed, 12, 6, 60)))
    page = opened(result)
    shown = page.evaluate("[...report.data.indices]")
    assert f"subset: {len(shown)} of the {len(result)} plans" in page.inner_text("#notes")
    assert (shown[0], shown[-1]) == (0, len(result) - 1)
    assert number(page.inner_text("#cost")) == result.knee().cost
    assert_every_plan_is_the_results(page, result)


@pytest.mark.filterwarnings("ignore::boconfl.InputWarning")
@pytest.mark.parametrize("path", AWKWARD, ids=lambda path: path.stem)
def test_awkward_instances_draw_cleanly(opened, path):
    result = boconfl.solve(boconfl.read(path))
    page = opened(result)
    assert_every_plan_is_the_results(page, result)
    page.evaluate(f"report.showView('order').then(() => {FRAME})")
    assert not any(word in page.inner_text("body") for word in ("NaN", "undefined", "Infinity", "∞"))
