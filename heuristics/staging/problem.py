"""What a search for stages is given, and what it gives back. Amounts are in ticks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Bools, Floats, Ints, Longs


class Plan(NamedTuple):
    """Positions of edges and of assignments. The open facilities are those that serve someone."""

    edges: Ints
    assignments: Ints


class Rollout(NamedTuple):
    """The last plan, with the stage in which each of its parts is built."""

    edges: Ints
    edge_stages: Longs
    assignments: Ints
    assignment_stages: Longs

    @classmethod
    def overlay(cls, instance: Instance, plans: Sequence[Plan]) -> "Rollout":
        """Each edge and customer as in the first plan that has it.

        Unless the plans are nested, the edges may close cycles and the customers overfill a facility.
        """
        edges, assignments = (np.concatenate(parts) for parts in zip(*plans, strict=True))
        edge_stages, stages = (np.repeat(np.arange(len(plans)), [*map(len, p)]) for p in zip(*plans, strict=True))
        dug = np.unique(edges, return_index=True)[1]
        served = np.unique(instance.assignment_customers[assignments], return_index=True)[1]
        return cls(edges[dug], edge_stages[dug], assignments[served], stages[served])

    def plan(self, stage: int) -> Plan:
        """All that stands after this stage."""
        return Plan(self.edges[self.edge_stages <= stage], self.assignments[self.assignment_stages <= stage])


class Backbones(NamedTuple):
    """Roll-outs without their customers, one in each row. The stage after the last means never."""

    #: For each core node, the edge towards the root or -1, and its stage.
    edges: Longs
    edge_stages: Longs
    facility_stages: Longs


class StagingProblem(NamedTuple):
    """An instance with one office, whose costs and choices may be narrowed, and a budget and weight for each stage."""

    instance: Instance
    budgets: Floats
    weights: Floats
    #: A guess at the revenue that one more tick of each budget brings.
    slopes: Floats
    #: Infinite for an edge that may not be used.
    edge_costs: Floats
    opening_costs: Floats
    capacities: Floats
    usable: Bools
    required: Bools

    @classmethod
    def of(cls, instance: Instance, budgets: Floats, weights: Floats, slopes: Floats) -> "StagingProblem":
        ticks = instance.ticks
        usable = instance.usable & ((ticks.revenues > 0) | instance.required)[instance.assignment_customers]
        amounts = ticks.edge_costs, ticks.opening_costs, ticks.capacities
        return cls(instance, budgets, weights, slopes, *amounts, usable, instance.required)

    def around(self, built: Plan, stage: int) -> "StagingProblem":
        """One stage alone, whose plan must hold `built`."""
        instance, edge_costs = self.instance, self.edge_costs.copy()
        served = np.zeros_like(self.required)
        served[instance.assignment_customers[built.assignments]] = True
        usable = self.usable & ~served[instance.assignment_customers]
        usable[built.assignments] = True
        paid = edge_costs[built.edges].sum()
        edge_costs[built.edges] = 0
        alone = self._alone(stage)
        return alone._replace(budgets=alone.budgets - paid, edge_costs=edge_costs, usable=usable, required=served)

    def inside(self, later: Plan, stage: int) -> "StagingProblem":
        """One stage alone, whose plan must lie in `later`."""
        edge_costs, usable = np.full(len(self.edge_costs), np.inf), np.zeros_like(self.usable)
        edge_costs[later.edges], usable[later.assignments] = self.edge_costs[later.edges], True
        return self._alone(stage)._replace(edge_costs=edge_costs, usable=usable & self.usable)

    def _alone(self, stage: int) -> "StagingProblem":
        return self._replace(budgets=self.budgets[[stage]], weights=np.ones(1), slopes=self.slopes[[stage]])

    def revenue(self, rollout: Rollout) -> float:
        """The objective: each stage's revenue times its weight."""
        revenues = self.instance.ticks.revenues[self.instance.assignment_customers[rollout.assignments]]
        return float(np.bincount(rollout.assignment_stages, revenues, len(self.weights)).cumsum() @ self.weights)
