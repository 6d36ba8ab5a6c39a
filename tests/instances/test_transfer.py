from dataclasses import replace

import numpy as np
import pytest
from plans import random_ruled_result

from boconfl import Instance
from boconfl.instances.checking.audit import audit
from boconfl.instances.transfer import Transfer

RESULTS = [result for seed in range(40) if (result := random_ruled_result(seed))]


def reversed_rows(instance):
    data = instance.to_dict()
    turned = {key: dict(reversed(data[key].items())) for key in ("facilities", "customers")}
    return Instance.from_dict(data | turned | {"nodes": data["nodes"][::-1]})


def test_a_front_keeps_its_plans_and_its_offers_when_the_rows_are_reordered():
    assert sum(len(backbone.diversions) > 0 for result in RESULTS for backbone in result.front.backbones) > 20
    for result in RESULTS:
        target = reversed_rows(result.instance)
        transfer = Transfer(result.instance, target)
        front = transfer.front(result.front)
        assert transfer.same_problem
        audit(target, front)
        for i in range(len(result)):
            assert front.solution(target, i).assignment == result.solution(i).assignment
            offers = front.backbone(i).offers(target)
            demands = target.demands[target.assignment_customers[offers]]
            assert (np.bincount(target.assignment_facilities[offers], demands, 3) <= target.capacities + 1e-9).all()


def test_an_earlier_front_adds_its_cheaper_end():
    for result in RESULTS:
        dearest = result.front.take(np.array([len(result) - 1]))
        merged = Transfer(result.instance, result.instance).merged(dearest, result.front)
        assert merged.points.tolist() == result.points.tolist()


@pytest.mark.parametrize("rule", ["capacities", "demands", "required", "other_root_indices"])
def test_an_edited_rule_makes_another_problem(rule):
    instance = RESULTS[0].instance
    edits = {"capacities": [77.0] * 3, "demands": [7.0] * 5, "required": [True] * 5, "other_root_indices": [1, 2, 3]}
    assert not Transfer(instance, replace(instance, **{rule: np.array(edits[rule])})).same_problem
