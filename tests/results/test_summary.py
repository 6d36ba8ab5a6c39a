"""What the summary says of a result's plans and of where it was searched."""

import pytest
from district import district_result
from plans import random_result
from village import price_of

from boconfl.results.summary import summary, summary_lines


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"budgets": [4e4, 6e4]}, "at costs from 40,000 to 60,000"),
        ({"budgets": [4e4, None]}, "at costs of 40,000 and more"),
        ({"losses": [0, 0]}, "at lost revenues of 0,"),
        ({"weight": 0}, "least cost + 0 x lost revenue, which is at point 0"),
    ],
)
def test_a_focus_is_stated_in_the_summary_and_the_notebook(settings, words):
    result = district_result(**settings)
    assert words in "\n".join(summary_lines(result)) and words in result._repr_html_()


def test_totals_by_item_are_the_plans_and_have_metres_only_on_a_map():
    for result, mapped in ((district_result(), True), (random_result(3), False)):
        text = "\n".join(summary_lines(result))
        assert "Searched" not in text and ("trench length" in text) == mapped
        for plan in summary(result)["plans"].values():
            price = price_of(result.instance.to_dict(), result.solution(plan["point"]))
            assert all(part["cost"] == price[name] for name, part in plan["totals"].items())
            trench = plan["totals"]["trench"]["metres"]
            assert f" {trench:,.0f} m" in text if mapped else trench is None
