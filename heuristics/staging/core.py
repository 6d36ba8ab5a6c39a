"""The core of the knapsack on a staged backbone: the customers who hardly mind in which stage they are served."""

from typing import NamedTuple

import numpy as np

from boconfl.heuristics.staging.problem import Backbones, Rollout, StagingProblem
from boconfl.heuristics.staging.service import Offers
from boconfl.heuristics.staging.tree import StagedTree
from boconfl.instances.support.arrays import Floats, Longs

_CUSTOMERS = 80


class Core(NamedTuple):
    #: All customers with an offer, as nodes of the tree, the least decided first.
    ranking: Longs
    #: The choice among the first few, with the money and the room that the others leave.
    problem: StagingProblem
    backbone: Backbones
    #: The others.
    settled: Rollout

    @classmethod
    def of(cls, problem: StagingProblem, tree: StagedTree, offers: Offers, customers: Longs) -> "Core":
        """For a tree whose customers have responded to its prices."""
        instance, never = problem.instance, tree.now.never
        regrets, links = _alternatives(tree, offers, customers)
        order = np.argsort(regrets, kind="stable")
        free = order[:_CUSTOMERS]
        usable = np.zeros_like(problem.usable)
        usable[links[free][links[free] >= 0]] = True

        others = np.delete(tree.nodes[customers], free)
        others = others[others["stage"] < never]
        spent = np.bincount(others["stage"], others["cost"], never).cumsum()
        loads = np.bincount(others["parent"] - tree.now.facilities, others["demand"], len(instance.facility_nodes))
        core, sites = tree.nodes[: tree.now.facilities], tree.nodes[tree.now.facilities : tree.now.customers]
        edges = np.where(core["stage"] < never, core["link"], -1)
        return cls(
            customers[order],
            problem._replace(budgets=problem.budgets - spent, capacities=problem.capacities - loads, usable=usable),
            Backbones(*(row.astype(np.int64)[None] for row in (edges, core["stage"], sites["stage"]))),
            tree.rollout()._replace(assignments=others["link"], assignment_stages=others["stage"]),
        )

    def completed(self, choice: Rollout) -> Rollout:
        """A roll-out of the core's problem, with the settled customers."""
        return choice._replace(
            assignments=np.append(choice.assignments, self.settled.assignments),
            assignment_stages=np.append(choice.assignment_stages, self.settled.assignment_stages),
        )


def _alternatives(tree: StagedTree, offers: Offers, customers: Longs) -> tuple[Floats, Longs]:
    """What each customer loses at least by another stage, and its cheapest assignment with room in each, or -1."""
    nodes, stages, homes = tree.nodes, tree.stages, tree.nodes[customers]
    first = offers.starts[customers[0]]
    owners, rows = np.repeat(np.arange(len(customers)), np.diff(offers.starts)[customers]), offers.rows[first:]
    opened = nodes["stage"][rows["other"]]
    room = (rows["other"] == homes["parent"][owners]) | (nodes["room"][rows["other"]] >= homes["demand"][owners])
    kept = np.flatnonzero(room & (opened < tree.now.never))
    kept = kept[np.argsort(-rows["cost"][kept], kind="stable")]
    charges = stages["price"][homes["stage"]] * homes["cost"] - stages["worth"][homes["stage"]] * homes["revenue"]
    regrets, links = np.where(homes["stage"] < tree.now.never, np.abs(charges), np.inf), [homes["link"]]
    for stage, terms in enumerate(stages[:-1]):
        cheapest, standing = np.full(len(customers), -1), kept[opened[kept] <= stage]
        cheapest[owners[standing]] = standing  # The last one written stays.
        changes = np.abs(terms["price"] * rows["cost"][cheapest] - terms["worth"] * homes["revenue"] - charges)
        regrets = np.where((cheapest >= 0) & (homes["stage"] != stage), np.minimum(regrets, changes), regrets)
        links.append(np.where(cheapest >= 0, rows["link"][cheapest], -1))
    return np.where(homes["latest"] == 0, np.inf, regrets), np.column_stack(links)
