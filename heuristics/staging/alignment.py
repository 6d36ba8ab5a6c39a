"""Draw the stages' backbones towards each other, with the front's own search.

Annealing moves a facility at a time, and cannot move a town's trunk lines or trade one district for another. Here each
stage is searched alone at its revenue, with a discount on what the stages next to it build. The discount on the stage
before grows until that is nearly free, so the plans come out nearly nested, and annealing can finish them.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from boconfl.heuristics.backbones.archive import Archive
from boconfl.heuristics.backbones.problem import Problem
from boconfl.heuristics.backbones.worker import Worker
from boconfl.heuristics.staging.problem import Plan, StagingProblem
from boconfl.instances.backbone import Backbone

#: Passes through the stages: whether upwards, and the factors on the edges of the stage before and of the one after.
_PASSES = ((False, 0.9, 0.87), (True, 0.7, 0.85), (False, 0.55, 0.82), (True, 0.07, 0.92))


class Alignment:
    """For instances without capacities."""

    def __init__(self, problem: StagingProblem, plans: Sequence[Plan], stop: Callable[[], bool]) -> None:
        """`plans` are the front's, one within each budget."""
        self._problem, instance = problem, problem.instance
        front_problem = Problem.of(instance)
        front_problem.large = True
        self._worker = Worker(Archive(front_problem, 2), stop)
        self._front = [self._backbone(plan) for plan in plans]
        self._targets = [instance.ticks.revenues[instance.assignment_customers[p.assignments]].sum() for p in plans]

    def align(self, plans: list[Plan], work: float, random: np.random.Generator) -> Iterator[None]:
        """Change the plans in place, a stage at a time. They may end up a little off their budgets."""
        worker, count = self._worker, len(plans)
        backbones = [self._backbone(plan) for plan in plans]
        for upwards, *factors in _PASSES:
            for stage in range(1, count) if upwards else reversed(range(count - 1)):
                if worker.stop():
                    return
                edges, opening = worker.problem.graph.edge_costs.copy(), worker.problem.links.opening.copy()
                partners = [self._front[stage]]
                for other, factor in zip((stage - 1, stage + 1), factors, strict=True):
                    if 0 <= other < count:
                        edges[backbones[other].edges] *= factor
                        opening[backbones[other].facilities] *= factor**0.5
                        partners.append(backbones[other])
                worker.begin(int(random.integers(2**62)))
                with worker.at_costs(edges, opening):
                    self._search(stage, backbones[stage], partners, work / len(_PASSES) / (count - 1))
                    backbones[stage] = worker.backbone()
                plans[stage] = self._plan(stage, backbones[stage])
                yield

    def _search(self, stage: int, start: Backbone, partners: list[Backbone], work: float) -> None:
        worker, target = self._worker, float(self._targets[stage])
        worker.load(start, 1 / self._problem.slopes[stage])
        worker.steer(target, max(min(target, worker.problem.full - target), worker.problem.full / 50) / 2)
        worker.descend(tree_too=True)
        for partner in partners:
            worker.fuse(partner)
        worker.recombine(work - worker.work)
        worker.serve(everyone=False)

    def _backbone(self, plan: Plan) -> Backbone:
        return Backbone(plan.edges, np.unique(self._problem.instance.assignment_facilities[plan.assignments]))

    def _plan(self, stage: int, backbone: Backbone) -> Plan:
        """With the customers who pay at the front's slope."""
        instance = self._problem.instance
        offers = backbone.offers(instance)
        customers, ticks = instance.assignment_customers[offers], instance.ticks
        pays = ticks.assignment_costs[offers] * self._problem.slopes[stage] < ticks.revenues[customers]
        return Plan(backbone.edges, offers[pays | instance.required[customers]].astype(np.int32))
