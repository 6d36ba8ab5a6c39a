"""Whether plans are the stages of one roll-out, by their ids alone."""

from collections.abc import Sequence
from itertools import pairwise

from boconfl.instances.solution import Solution


def nesting_fault(plans: Sequence[Solution], budgets: Sequence[float] | None = None) -> str | None:
    """The first thing that a plan drops or changes of the one before, or the first budget that is passed."""
    for stage, (earlier, later) in enumerate(pairwise(plans), 2):
        edges, facilities = set(map(frozenset, later.edges)), set(later.open_facilities)
        for u, v in earlier.edges:
            if frozenset((u, v)) not in edges:
                return f"stage {stage} lacks the edge between {u!r} and {v!r}, which stage {stage - 1} has"
        for facility in earlier.open_facilities:
            if facility not in facilities:
                return f"stage {stage} lacks the facility {facility!r}, which stage {stage - 1} has"
        for customer, facility in earlier.assignment.items():
            if later.assignment.get(customer) != facility:
                return (
                    f"stage {stage} does not serve customer {customer!r} from {facility!r}, as stage {stage - 1} does"
                )
    if budgets is not None:
        if len(budgets) != len(plans):
            return f"there are {len(plans)} plans for {len(budgets)} budgets"
        for stage, (plan, budget) in enumerate(zip(plans, budgets, strict=True), 1):
            if not plan.cost <= budget:
                return f"stage {stage} costs {plan.cost:.15g}, but its budget is {budget:.15g}"
    return None
