"""The end of the front at which the least revenue is lost."""

import math

from boconfl.exact.state.staircase import least_loss
from boconfl.exact.state.strategy import Stop
from boconfl.instances.instance import Instance
from boconfl.instances.support.errors import InputError
from boconfl.models.epsilon.mip import EpsilonMIP, Plan, keeps_rules
from boconfl.models.highs import Status


def least_possible_loss(instance: Instance, stop: Stop = bool, seconds: float = math.inf) -> tuple[float, Plan | None]:
    """In ticks. Under capacities this takes a MIP, whose best plan comes with it, and which may be cut short."""
    if not instance.capacitated:
        return least_loss(instance), None
    answer = EpsilonMIP(instance, stop, flows=False).most_served(stop, seconds=seconds)
    if answer.status is Status.INFEASIBLE:
        raise InputError("the required customers do not fit: no way to assign them keeps the capacities")
    if answer.plan is None or not keeps_rules(instance, answer.plan):
        return instance.ticks.total_revenue, None
    served = instance.ticks.revenues[instance.assignment_customers[answer.plan[1]]].sum()
    return float(instance.ticks.total_revenue - served), answer.plan
