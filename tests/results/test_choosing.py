import json
import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from oracle import AWKWARD, known_front
from plans import random_result

import boconfl
from boconfl.bounds.bound import Bound
from boconfl.instances.front import Front
from boconfl.results import choosing
from boconfl.results.summary import summary, summary_lines


def priced(plan):
    return [plan.cost, plan.lost_revenue]


@pytest.mark.parametrize("seed", range(12))
def test_choices_agree_with_a_scan_in_fractions(seed):
    result = random_result(seed)
    points = result.points.tolist()
    exact = [(Fraction(str(cost)), Fraction(str(lost))) for cost, lost in points]
    total = Fraction(str(result.instance.total_revenue))
    for i, (cost, _) in enumerate(points):
        assert priced(result.within_budget(cost)) == points[i]
        assert i == 0 or priced(result.within_budget(math.nextafter(cost, 0))) == points[i - 1]
        assert priced(result.covering(float(1 - exact[i][1] / total))) == points[i]
    assert priced(result.within_budget(math.inf)) == priced(result.solution(-1)) == points[-1]
    assert priced(result.most_profitable()) == points[exact.index(min(exact, key=sum))]
    (x0, y0), (x1, y1) = exact[0], exact[-1]
    depths = [(y1 - y0) * (x - x0) - (x1 - x0) * (y - y0) for x, y in exact]
    assert max(depths) == 0 or priced(result.knee()) == points[depths.index(max(depths))]


def test_a_front_without_a_bend_has_its_more_profitable_end_as_knee():
    assert choosing.knee(np.array([[0.0, 5]])) == 0
    assert choosing.knee(np.array([[0.0, 9], [1, 8], [2, 0]])) == 2
    assert choosing.knee(np.array([[0.0, 1], [5, 0]])) == 0


def test_an_impossible_request_says_what_is_possible():
    result = random_result(0)
    cheap = replace(result, front=result.front.take(np.arange(2)))
    with pytest.raises(boconfl.InputError, match="the plans cost from 0 to"):
        result.within_budget(-1)
    with pytest.raises(boconfl.InputError, match="budget of nan"):
        result.within_budget(math.nan)
    with pytest.raises(boconfl.InputError, match=r"for 90%, give 0\.9"):
        result.covering(90)
    with pytest.raises(IndexError, match=f"0 to {len(result) - 1}"):
        result.solution(len(result))
    with pytest.raises(boconfl.InputError, match="the most is") as refusal:
        cheap.covering(1)
    most = float(str(refusal.value).split("the most is ")[1].split(",")[0])
    assert cheap.covering(most) == cheap.solution(1)


@pytest.mark.parametrize("seed", range(12))
def test_a_thinned_front_is_filled_with_real_plans_that_are_never_worse(seed):
    whole = random_result(seed)
    kept = replace(whole, front=whole.front.take(np.unique([0, len(whole) // 2, len(whole) - 1])))
    thinned, total = replace(kept, resolution=1.0), whole.instance.total_revenue
    for budget in np.linspace(0, whole.points[-1, 0], 15):
        plan = thinned.within_budget(budget)
        assert boconfl.check(whole.instance, plan).cost <= budget * (1 + 1e-15)
        assert plan.lost_revenue <= kept.within_budget(budget).lost_revenue
    for share in np.linspace(0, 1 - whole.points[-1, 1] / total, 15):
        plan = thinned.covering(share)
        assert boconfl.check(whole.instance, plan).lost_revenue <= total * (1 - share + 1e-14)
        assert plan.cost <= kept.covering(share).cost


def test_filling_is_exact_where_homes_are_alike():
    homes = [f"h{i}" for i in range(40)]
    data = {
        "format": "boconfl-instance",
        "version": 1,
        "root": "r",
        "edges": [["r", "near", 1], ["near", "bend", 1], ["bend", "far", 1]],
        "facilities": {"near": 1, "far": 1},
        "customers": dict.fromkeys(homes, 5),
        "assignments": [["near" if i < 20 else "far", home, 0.1 if i < 20 else 0.2] for i, home in enumerate(homes)],
    }
    result = random_result(instance=boconfl.Instance.from_dict(data))
    both = result.front.backbone(-1)
    ends = [(result.front.backbone(0), both.edges[:0]), (both, both.offers(result.instance))]
    thinned = replace(result, front=Front.of(result.instance, ends), resolution=200.0)
    assert priced(thinned.within_budget(8.1)) == [8, 75]
    assert priced(thinned.covering(0.625)) == [8, 75]
    assert priced(thinned.covering(0.25)) == [3, 150]
    assert thinned.covering(0.25).edges == [("r", "near")]


def test_least_cost_of_a_complete_front_is_its_staircase():
    result = random_result(2, complete=True)
    cost, lost = result.points.T
    assert result.least_cost(lost).tolist() == cost.tolist()
    assert result.least_cost(lost[:-1] - 0.01).tolist() == cost[1:].tolist()
    assert result.least_cost(lost[-1] - 0.01) == math.inf
    assert (result.least_cost(1e9), result.gap) == (0, 0)


def test_least_cost_is_zero_where_nothing_is_proved():
    assert random_result().least_cost(3) == 0
    assert random_result(bound=Bound(lines=np.array([[2.0, 20.0]]))).least_cost(3) == pytest.approx(14)


def test_the_summary_tells_a_proved_gap_from_one_against_nothing():
    unproved = "no bound was proved"
    assert unproved in summary_lines(random_result())[-1]
    cost, lost = random_result().points[-1]
    assert unproved not in summary_lines(random_result(bound=Bound(steps=np.array([[cost, lost + 1]]))))[-1]


def test_points_cannot_be_changed_even_in_another_process():
    stop = boconfl.Interrupted(random_result())
    assert boconfl.partial_result() is stop.result
    result = pickle.loads(pickle.dumps(stop)).result
    with pytest.raises(ValueError, match="read-only"):
        result.points[0, 0] = 1


def test_the_dataframe_and_the_views_show_the_front():
    result = random_result(3)
    table = result.to_dataframe()
    assert table[["cost", "lost_revenue"]].to_numpy().tolist() == result.points.tolist()
    assert (table.revenue + table.lost_revenue).tolist() == pytest.approx([result.instance.total_revenue] * len(table))
    assert table.open_facilities.tolist() == [len(result.solution(i).open_facilities) for i in table.index]
    assert f"{len(result)} points" in repr(result)
    assert "hybrid" in result._repr_html_()


def test_the_summary_names_the_proved_stretches_and_the_resolution():
    result = random_result(0, resolution=2.5)
    result = replace(result, proved=np.isin(np.arange(len(result)), [0, 1, 3]))
    assert [stretch["points"] for stretch in summary(result)["proved_stretches"]] == [[0, 1], [3, 3]]
    text = "\n".join(summary_lines(result))
    assert f"Proved exact: 3 of {len(result)} points" in text
    assert "for each 2.5 of revenue" in text


@pytest.mark.parametrize("path", AWKWARD, ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore::boconfl.InputWarning")
def test_awkward_results_can_be_summed_up_saved_and_chosen_from(path, tmp_path):
    boconfl.solve(boconfl.read(path)).save(tmp_path)
    result, known = boconfl.load(tmp_path), known_front(path)
    plans = json.loads(json.dumps(summary(result), allow_nan=False))["plans"]
    assert plans["most_served"]["cost"] == known[-1][0]
    assert priced(result.knee()) in known
    assert sum(priced(result.most_profitable())) == pytest.approx(min(map(sum, known)))
    assert priced(result.covering(0)) == known[0]
