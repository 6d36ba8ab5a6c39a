"""Other ways to a roll-out, which share nothing with `boconfl.stages`. Each gives the revenue of every stage."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from boconfl import Instance, Solution
from boconfl.instances.built import with_built
from boconfl.instances.support.arrays import frozen
from boconfl.instances.transfer import assignment_rows, edge_rows, places

#: The best plan that a solver finds for an instance within a budget.
Planner = Callable[[Instance, float], Solution]


def greedy_building(instance: Instance, first: Solution, budgets: Sequence[float], planner: Planner) -> list[float]:
    """From a plan for the first budget on, each stage is the best given what stands."""
    plans = [first]
    for budget in budgets[1:]:
        instance = with_built(instance, plans[-1].edges, plans[-1].open_facilities, plans[-1].assignment)
        plans.append(planner(instance, budget - sum(plan.cost for plan in plans)))
    return [instance.total_revenue - plan.lost_revenue for plan in plans]


def pruning(instance: Instance, last: Solution, budgets: Sequence[float], planner: Planner) -> list[float]:
    """From a plan for the last budget back, each stage is the best inside the next."""
    plans = [last]
    for budget in budgets[-2::-1]:
        plans.insert(0, planner(_restricted(instance, plans[0]), budget))
    return [instance.total_revenue - plan.lost_revenue for plan in plans]


def _restricted(instance: Instance, plan: Solution) -> Instance:
    ends = places([end for edge in plan.edges for end in edge], instance.nodes).reshape(-1, 2)
    pairs = places([*plan.assignment.values()], instance.facilities), places([*plan.assignment], instance.customers)
    edges, links = np.sort(edge_rows(instance, ends)), np.sort(assignment_rows(instance, *pairs))
    return replace(
        instance,
        edge_ends=frozen(instance.edge_ends[edges], np.int32),
        edge_costs=frozen(instance.edge_costs[edges], np.float64),
        assignment_facilities=frozen(instance.assignment_facilities[links], np.int32),
        assignment_customers=frozen(instance.assignment_customers[links], np.int32),
        assignment_costs=frozen(instance.assignment_costs[links], np.float64),
        geography=None,
        existing=None,
    )


def multi_stage_mip(instance: Instance, budgets: Sequence[float], seconds: float) -> list[float] | None:
    """The optimum of an instance without rules, unless the time runs out.

    In the last stage each open facility draws a flow of its own from the root. With one arc into each node that makes
    a tree, and an earlier stage need only have the arc before each of its arcs.
    """
    root, sites, stages = instance.root_index, instance.facility_nodes.tolist(), range(len(budgets))
    costs: dict[tuple[str, int, int], float] = {}
    for (u, v), cost in zip(instance.edge_ends.tolist(), instance.edge_costs, strict=True):
        costs |= {("dig", tail, head): cost for tail, head in ((u, v), (v, u)) if head != root}
    arcs = [part[1:] for part in costs]
    links = list(
        zip(instance.facility_nodes[instance.assignment_facilities], instance.assignment_customers, strict=True)
    )
    costs |= {("open", site, site): cost for site, cost in zip(sites, instance.opening_costs, strict=True)}
    costs |= {("serve", *link): cost for link, cost in zip(links, instance.assignment_costs, strict=True)}
    column = {key: i for i, key in enumerate([*product(costs, stages), *product(arcs, sites)])}
    last, rows = stages[-1], []

    def into(node: int, stage: int, but: int = -1) -> list[object]:
        return [(("dig", u, v), stage) for u, v in arcs if v == node and u != but]

    def at_most(plus: Sequence[object], minus: Sequence[object], limit: float = 0) -> None:
        rows.append((dict.fromkeys(plus, 1.0) | dict.fromkeys(minus, -1.0), limit))

    for k in stages:
        rows.append(({(part, k): cost for part, cost in costs.items()}, budgets[k]))
        for part in costs:
            kind, first, second = part
            if k < last:
                at_most([(part, k)], [(part, k + 1)])
            if kind == "serve":
                at_most([(part, k)], [(("open", first, first), k)])
            elif first != root:
                at_most([(part, k)], into(first, k, but=second))
    for customer in range(len(instance.customers)):
        at_most([(("serve", *link), last) for link in links if link[1] == customer], [], 1)
    for node in set(range(len(instance.nodes))) - {root}:
        at_most(into(node, last), [], 1)
        for site in sites:
            drawn = [(("open", site, site), last)] * (node == site)
            at_most([(a, site) for a in arcs if a[0] == node] + drawn, [(a, site) for a in arcs if a[1] == node])
    for arc, site in product(arcs, sites):
        at_most([(arc, site)], [(("dig", *arc), last)])

    matrix, revenues = dok_array((len(rows), len(column))), np.zeros((len(budgets), len(column)))
    for row, (terms, _) in enumerate(rows):
        for key, value in terms.items():
            matrix[row, column[key]] = value
    for link, k in product(links, stages):
        revenues[k, column[("serve", *link), k]] = instance.revenues[link[1]]
    solved = milp(
        -revenues.sum(axis=0),
        constraints=LinearConstraint(matrix, ub=[limit for _, limit in rows]),
        integrality=np.arange(len(column)) < len(costs) * len(budgets),
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    return (revenues @ solved.x.round()).tolist() if solved.status == 0 else None
