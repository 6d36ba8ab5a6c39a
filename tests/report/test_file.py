"""The report as a file, and the notebook views. None of this needs a browser."""

from dataclasses import replace
from html import unescape

import numpy as np
import pytest
from oracle import brute_force, random_data
from plans import random_result
from village import NAME, village_data

import boconfl
from boconfl.plans.positions import complete_geography
from boconfl.report import contents, selection, write_report
from boconfl.report.outline import bound_outline


def village():
    return random_result(instance=boconfl.Instance.from_dict(village_data()))


def test_the_page_states_the_instance_the_settings_the_assumed_costs_and_the_time(tmp_path):
    instance = replace(village().instance, assumptions={"trench_cost_per_metre": 47.5})
    write_report(random_result(12345, instance), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    for row in ("Customers (homes)|12", "Seed|12345", "Trench cost per metre|47.5", "Time taken|0.25 s"):
        assert row.replace("|", "</th><td>") in page
    assert "shows a subset" not in page
    assert NAME not in page and NAME in unescape(page)


def test_a_file_of_the_users_is_not_replaced(tmp_path):
    (tmp_path / "notes.html").write_text("mine")
    with pytest.raises(boconfl.InputError, match="not overwritten"):
        write_report(village(), tmp_path / "notes.html")
    assert (tmp_path / "notes.html").read_text() == "mine"


def test_plans_are_left_out_until_the_data_fits(monkeypatch):
    result = random_result(3, boconfl.Instance.from_dict(random_data(3, 12, 6, 60)))
    whole, count = contents.packed_contents(result)
    monkeypatch.setattr(contents, "MOST_BYTES", len(whole) - 100)
    monkeypatch.setattr(contents, "_BYTES_A_CUSTOMER", 0)
    monkeypatch.setattr(selection, "FEWEST_PLANS", 2)
    packed, fewer = contents.packed_contents(result)
    assert len(packed) <= len(whole) - 100
    assert fewer < count == len(result)


def test_the_largest_study_instance_fits_in_five_megabytes(shared, tmp_path):
    result = boconfl.solve(boconfl.read(shared / "cases/large/d15-gs500a-1.json.gz"), time_limit=3)
    write_report(result, tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size <= 5_000_000


@pytest.mark.parametrize("seed", range(4))
def test_the_shaded_region_of_a_complete_front_ends_at_its_points(seed):
    data = random_data(seed)
    costs, losses = bound_outline([boconfl.solve_exact(boconfl.Instance.from_dict(data))]).T
    for cost, lost in brute_force(data)[1:]:
        assert costs[losses > lost][-1] == cost


def test_missing_positions_are_filled_and_given_ones_kept():
    data = village_data()
    del data["customer_positions"], data["positions"]["n9"]
    instance = boconfl.Instance.from_dict(data)
    geography = complete_geography(instance)
    assert np.isfinite(geography.nodes).all()
    assert len(np.unique(geography.customers, axis=0)) == len(data["customers"])
    assert all(geography.nodes[instance.nodes.index(node)].tolist() == xy for node, xy in data["positions"].items())


def test_notebook_views_keep_names_as_text():
    result = village()
    for view in (result._repr_html_(), result.instance._repr_html_()):
        assert NAME in unescape(view)
        assert "<img" not in view and "<b>office" not in view and "</script>" not in view
    assert f"{result.knee().cost:,.13g}" in result._repr_html_()
    assert f"{len(result)} points" in repr(result) and "12 customers" in repr(result.instance)
