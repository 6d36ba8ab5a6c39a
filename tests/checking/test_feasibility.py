import itertools
from fractions import Fraction

import pytest
from oracle import random_rules

from boconfl import InputError, InputWarning, Instance, read
from boconfl.instances.checking.feasibility import require_feasible

pytestmark = pytest.mark.filterwarnings("ignore:.*(cannot be served|cannot be reached|fit nowhere)")

DATA = {
    "root": "r",
    "edges": [["r", "a", 1], ["r", "b", 1], ["far", "off", 1]],
    "facilities": {"a": 1, "b": 1, "far": 1},
    "customers": dict.fromkeys(["x", "y", "z", "island", "lone"], 1),
    "assignments": [["a", "x", 1], ["a", "y", 1], ["a", "z", 1], ["b", "z", 1], ["far", "island", 1]],
}


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"required": ["lone"]}, "'lone' cannot be served: it is out of reach of every facility"),
        ({"required": ["island", "lone"]}, "no path leads from a root to 'far'; nor can 'lone'"),
        ({"required": ["z"], "demands": {"z": 5}, "capacities": {"a": 3, "b": 4}}, "of 5 .* largest, 'b', has 4"),
        ({"required": ["x", "y", "z"], "capacities": {"a": 1.5}}, "'x', 'y' have a demand of 2, .* at 'a', is 1.5"),
        ({"required": ["w"]}, "\"required\", row 1: unknown customer 'w'"),
        ({"required": "x"}, '"required" must be a list'),
        ({"other_roots": ["w"]}, "unknown node 'w'"),
        ({"capacities": {"r": 1}}, "unknown facility 'r'"),
        ({"capacities": {"a": -1}}, "\"capacities\", 'a': the capacity -1 is negative"),
        ({"demands": {"x": -2}}, "the demand -2 is negative"),
        ({"capacities": {"a": float("nan")}}, "the capacity is NaN"),
        ({"demands": {"x": float("inf")}}, "not finite"),
    ],
)
def test_the_cause_is_named(rules, cause):
    with pytest.raises(InputError, match=cause):
        read(DATA | rules)


def test_a_customer_who_fits_nowhere_is_warned_of_once():
    with pytest.warns(InputWarning, match="1 of 5 customers fit nowhere.*'x'") as caught:
        require_feasible(read(DATA | {"demands": {"x": 3}, "capacities": {"a": 2}}))
    assert sum("fit nowhere" in str(warning.message) for warning in caught) == 1


def fits_when_split(data):
    """Hall's condition, on every set of required customers."""
    demand = {home: Fraction(str(data.get("demands", {}).get(home, 1))) for home in data["required"]}
    room = {site: Fraction(str(data["capacities"].get(site, 99))) for site in data["facilities"]}
    near = {home: {f for f, c, _ in data["assignments"] if c == home and demand[c] <= room[f]} for home in demand}
    groups = (group for size in range(len(demand)) for group in itertools.combinations(demand, size + 1))
    return all(near.values()) and all(
        sum(map(demand.get, group)) <= sum(map(room.get, set().union(*map(near.get, group)))) for group in groups
    )


def test_exactly_what_does_not_fit_when_split_is_refused():
    refusals = []
    for seed in range(200):
        data = {"capacities": {}} | random_rules(seed)
        data["required"] = list(data["customers"])
        try:
            require_feasible(Instance.from_dict(data))
        except InputError as error:
            refusals.append(str(error))
            assert not fits_when_split(data), seed
        else:
            assert fits_when_split(data), seed
    assert sum("do not fit" in refusal for refusal in refusals) > 10
