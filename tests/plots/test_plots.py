"""What each plot draws, read back from its artists."""

import io
import itertools
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
import shapely
from district import district, district_stages
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from oracle import AWKWARD, brute_force
from plans import random_result
from village import NAME, village_data

import boconfl
from boconfl import plots

DATA = village_data()
EARLY = [[[0, 9], [2, 4], [6, 0]], [[0, 9], [3, 4], [6, 0]], [[0, 9], [5, 4], [6, 0]]]
LATE = [[[0, 9], [4, 4], [5, 0]]]


@pytest.fixture(scope="module")
def village():
    return boconfl.solve_exact(boconfl.Instance.from_dict(DATA))


@pytest.fixture
def ax():
    return Figure().add_subplot()


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def trenches(ax):
    (lines,) = (part for part in ax.collections if isinstance(part, LineCollection) and part.get_label() == "trench")
    return [line.tolist() for line in lines.get_segments()]


def test_fronts_are_overlaid_with_the_bound(village, ax):
    assert plots.plot_fronts({"exact": village, "other": [[9, 1], [0, 5], [9, 7]]}, ax=ax) is ax
    front = brute_force(DATA)
    assert [line.get_xydata().tolist() for line in ax.lines] == [front, [[0, 5], [9, 1]]]
    assert labels(ax) == ["exact", "other", "proved out of reach"]
    (shade,) = ax.collections[0].get_paths()
    assert shade.contains_points(np.array(front[1:]) + np.array([-0.001, 0.001])).all()
    assert not shade.contains_points(np.array(front) + 0.001).any()


def test_a_bound_is_not_shaded_under_another_instances_front(village, ax):
    plots.plot_fronts([village, random_result()], ax=ax)
    assert labels(ax) == ["1: exact", "2: hybrid"]
    assert not ax.collections


def test_a_second_call_adds_to_the_legend_and_the_user_can_make_it_anew(ax):
    plots.plot_fronts({"early": EARLY[0]}, ax=ax)
    plots.plot_fronts({"late": LATE[0]}, ax=ax)
    assert labels(ax) == ["early", "late"]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    ax.legend(loc="lower left")
    assert labels(ax) == ["early", "late"]


def test_a_plan_lies_on_its_map(village, ax):
    plan, nodes, homes = village.knee(), DATA["positions"], DATA["customer_positions"]
    plots.plot_plan(village, plan, ax=ax)
    assert trenches(ax) == [[nodes[u], nodes[v]] for u, v in plan.edges]
    dots = [sorted(part.get_offsets().tolist()) for part in ax.collections if isinstance(part, PathCollection)]
    assert sorted(homes[home] for home in plan.assignment) in dots
    assert sorted(homes[home] for home in homes if home not in plan.assignment) in dots
    assert sorted(nodes[site] for site in plan.open_facilities) in dots


def test_a_roll_out_is_coloured_by_stage_with_loads_and_drops_along_the_streets(ax):
    instance, stages = district(), district_stages()
    plots.plot_plan(instance, stages, ax=ax)
    assert {"stage 1", "stage 3", "existing trench", "existing cabinet"} <= set(labels(ax))
    homes = next(part for part in ax.collections if len(part.get_offsets()) == len(stages[-1].assignment))
    _, counts = np.unique(homes.get_facecolors(), axis=0, return_counts=True)
    assert sorted(counts) == sorted(np.diff([len(stage.assignment) for stage in stages], prepend=0))
    assert len(ax.texts) > 5
    for text in ax.texts[:-1]:
        site = instance.nodes[(instance.geography.nodes == text.xy).all(axis=1).argmax()]
        load = sum(instance.demands[int(home)] for home, other in stages[-1].assignment.items() if other == site)
        assert text.get_text() == f"{load:g}" + "/14" * (site != instance.facilities[1])
    streets, drops = (part.get_segments() for part in ax.collections[:2])
    near = shapely.MultiLineString(streets).buffer(1e-7)
    assert all(near.contains(shapely.LineString(drop[:-1])) for drop in drops)


def test_a_forest_is_laid_out_with_an_area_for_each_office(ax):
    instance = replace(district(), geography=None)
    plots.plot_plan(instance, district_stages()[-1], ax=ax)
    assert labels(ax)[-2:] == ["area of office", f"area of {instance.other_roots[0]}"]
    offices = next(part.get_offsets() for part in ax.collections if part.get_zorder() == 5)
    assert len(np.unique(offices, axis=0)) == 2 and np.isfinite(offices).all()


def test_a_tree_far_from_its_root_is_laid_out_without_crossings(ax):
    path = [(f"p{i}", f"p{i + 1}") for i in range(8)]
    crown = [("p8", "t1"), *((f"t{i // 2}", f"t{i}") for i in range(2, 32))]
    edges = [[u, v, 1] for u, v in path + crown]
    data = village_data(False) | {"root": "p0", "edges": edges, "facilities": {}, "customers": {}, "assignments": []}
    plots.plot_plan(boconfl.Instance.from_dict(data), boconfl.Solution(path + crown, [], {}, len(edges), 0), ax=ax)
    lines = [shapely.LineString(line) for line in trenches(ax)]
    assert len(lines) == len(edges) and min(line.length for line in lines) > 0.01
    assert not any(one.crosses(other) for one, other in itertools.combinations(lines, 2))


def test_hypervolume_curves_end_at_their_share_of_the_best(village, ax):
    rough = random_result(instance=village.instance)
    plots.plot_hypervolume({"exact": village, "rough": rough}, ax=ax)
    worst = np.vstack([village.points, rough.points]).max(axis=0)
    share = boconfl.hypervolume(rough, reference=worst) / boconfl.hypervolume(village, reference=worst)
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx([100, 100 * share])
    assert np.all(np.diff(ax.lines[0].get_xydata(), axis=0) >= -1e-9)


def test_the_attainment_line_is_the_median_in_a_band_from_best_to_worst(ax):
    plots.plot_attainment({"early": EARLY, "one": LATE[0]}, ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[0, 9], [2, 9], [3, 4], [5, 4], [6, 0]]
    assert labels(ax) == ["early (3 runs)", "one (1 run)"]
    (band,) = ax.collections[0].get_paths()
    assert band.contains_points([[2.5, 6], [4.5, 6], [1.5, 6], [5.5, 6]]).tolist() == [True, True, False, False]


def test_the_difference_is_in_shares_of_runs(ax):
    plots.plot_attainment_difference({"early": EARLY, "late": LATE}, ax=ax)
    mesh = ax.collections[0]
    corners = mesh.get_coordinates()[:-1, :-1].reshape(-1, 2).tolist()

    def share(runs, cost, lost):
        return np.mean([any(x <= cost and y <= lost for x, y in run) for run in runs])

    expected = [share(EARLY, *corner) - share(LATE, *corner) for corner in corners]
    assert mesh.get_array().filled(0).ravel().tolist() == pytest.approx(expected)
    assert min(expected) == -1 and max(expected) == pytest.approx(2 / 3)


@pytest.mark.parametrize("label", [NAME, "$x$", "_hidden", r"a\$b"])
def test_labels_stay_text(village, label):
    figure = Figure()
    axes = figure.subplots(5)
    plots.plot_fronts({label: village}, ax=axes[0])
    plots.plot_hypervolume({label: village}, ax=axes[1])
    plots.plot_attainment({label: EARLY}, ax=axes[2])
    plots.plot_attainment_difference({label: EARLY, "late": LATE}, ax=axes[3])
    plots.plot_plan(replace(village.instance, name=label, credit=label), village.knee(), ax=axes[4])
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.StringIO(), format="svg")
    escaped = label.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert svg.getvalue().count(escaped) == 6


@pytest.mark.filterwarnings("error", "ignore::boconfl.InputWarning")
@pytest.mark.parametrize("path", AWKWARD, ids=lambda path: path.stem)
def test_awkward_instances_are_drawn_without_a_warning(path):
    result = boconfl.solve(boconfl.read(path))
    axes = Figure().subplots(5)
    plots.plot_fronts(result, ax=axes[0])
    plots.plot_hypervolume(result, ax=axes[1])
    plots.plot_attainment(result, ax=axes[2])
    plots.plot_attainment_difference({"a": [result], "b": [result]}, ax=axes[3])
    plots.plot_plan(result, result.solution(-1), ax=axes[4])
    assert all(np.isfinite(ax.axis()).all() for ax in axes)
    assert len(trenches(axes[4])) == len(result.solution(-1).edges)


def test_what_is_no_front_is_refused(ax):
    for plot, bad in (
        (plots.plot_fronts, [1, 2, 3]),
        (plots.plot_fronts, "result"),
        (plots.plot_attainment, {"none": []}),
        (plots.plot_attainment_difference, {"alone": EARLY}),
        (plots.plot_attainment_difference, [EARLY, LATE]),
        (plots.plot_hypervolume, {"flat": [1, 2]}),
    ):
        with pytest.raises(boconfl.InputError):
            plot(bad, ax=ax)
