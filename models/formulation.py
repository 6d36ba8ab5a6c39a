"""The ε-constraint model: least cost, subject to lost revenue at most ε."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pulp
from scipy.sparse import csr_array

from boconfl.instances.instance import Instance
from boconfl.instances.support.arrays import Floats, Ints, offsets
from boconfl.instances.units import Unit
from boconfl.models.highs import Stopped
from boconfl.models.network import Network


class Matrix(NamedTuple):
    """A formulation as arrays, with columns and rows in the order in which they were added."""

    costs: Floats
    upper: Floats
    entries: csr_array
    row_lower: Floats
    row_upper: Floats


class Formulation:
    """The model in PuLP. Names hold positions only, so that no id can break a solver's file.

    A new one has the objective and the customers' rows. `limit_loads`, `join_by_flows` and `limit_loss` make
    it the whole MIP; an LP may generate the directed cuts in place of the flows, which have the same strength.
    """

    def __init__(
        self, instance: Instance, network: Network, stop: Callable[[], bool] = bool, *, unit: Unit | None = None
    ) -> None:
        """Costs are in ticks, or in money if their `unit` is given. Raises `Stopped` once `stop()` is true."""
        self._instance, self.network, self._stop = instance, network, stop
        self.problem = pulp.LpProblem("boconfl", pulp.LpMinimize)
        self.variables: list[Any] = []
        ends = zip(network.nodes[network.tails].tolist(), network.nodes[network.heads].tolist(), strict=True)
        pairs = list(zip(instance.assignment_facilities.tolist(), instance.assignment_customers.tolist(), strict=True))

        self.open = [self._variable(f"open_{i}", upper=int(site >= 0)) for i, site in enumerate(network.sites)]
        self.dig = [self._variable(f"dig_{u}_{v}") for u, v in ends]
        self.lose = [self._variable(f"lose_{j}", upper=int(not must)) for j, must in enumerate(instance.required)]
        # Only a capacity makes it pay to split a customer.
        kind = pulp.LpInteger if instance.capacitated else pulp.LpContinuous
        self.assign = [
            self._variable(f"assign_{i}_{j}", kind, int(usable))
            for (i, j), usable in zip(pairs, instance.usable, strict=True)
        ]

        ticks = instance.ticks
        costs = np.concatenate([ticks.opening_costs, network.costs, 0 * ticks.revenues, ticks.assignment_costs])
        self._costs = unit.money(costs) if unit else costs
        self.problem += _weighted(self.variables, self._costs), "cost"

        choices: list[list[Any]] = [[] for _ in self.lose]
        for (i, j), assign in zip(pairs, self.assign, strict=True):
            self.problem += assign <= self.open[i], f"only_if_open_{i}_{j}"
            choices[j].append(assign)
        for j, lose in enumerate(self.lose):
            self.problem += pulp.lpSum(choices[j]) + lose == 1, f"served_or_lost_{j}"

    def limit_loads(self, demands: Floats, capacities: Floats) -> None:
        """A row for each facility that has less capacity than there is demand in its reach."""
        instance = self._instance
        wanted = demands[instance.assignment_customers]
        for i, (first, last) in enumerate(pairwise(instance.assignment_starts.tolist())):
            if instance.capacitated and wanted[first:last].sum() > capacities[i]:
                load = _weighted(self.assign[first:last], wanted[first:last])
                self.problem += load <= float(capacities[i]) * self.open[i], f"capacity_{i}"

    def join_by_flows(self) -> None:
        """Each open facility draws a unit of its own commodity from the root, along dug arcs only."""
        network = self.network
        entering: list[list[int]] = [[] for _ in network.nodes]
        leaving: list[list[int]] = [[] for _ in network.nodes]
        for arc, (tail, head) in enumerate(zip(network.tails.tolist(), network.heads.tolist(), strict=True)):
            leaving[tail].append(arc)
            entering[head].append(arc)
        for i, site in enumerate(network.sites.tolist()):
            if site in (-1, network.root):
                continue
            flow = [self._variable(f"flow_{i}_{dig.name[4:]}", pulp.LpContinuous) for dig in self.dig]
            for arc, dig in enumerate(self.dig):
                self.problem += flow[arc] <= dig, f"only_if_dug_{i}_{dig.name[4:]}"
            for node, name in enumerate(network.nodes.tolist()):
                if node != network.root:
                    kept = pulp.lpSum(flow[a] for a in entering[node]) - pulp.lpSum(flow[a] for a in leaving[node])
                    self.problem += kept == (self.open[i] if node == site else 0), f"balance_{i}_{name}"

    def limit_loss(self, revenues: Floats, epsilon: float) -> None:
        """The ε-constraint."""
        self.problem += _weighted(self.lose, revenues) <= epsilon, "lost_revenue"

    def limit_loss_by_digits(self, digits: Sequence[Floats], base: int) -> list[str]:
        """The ε-constraint as a long addition: a row for each digit of the revenues, the lowest first.

        No coefficient passes `base`, so a solver's tolerance cannot lose a revenue of 1 beside 10,000,000.
        Returns the rows' names. Their right-hand sides are to be the digits of ε.
        """
        carried = 0
        for place, digit in enumerate(digits):
            carry = self._variable(f"carry_{place}", upper=len(self.lose) + 1) if place + 1 < len(digits) else 0
            self.problem += _weighted(self.lose, digit) + carried - base * carry <= 0, f"lost_revenue_{place}"
            carried = carry
        return [f"lost_revenue_{place}" for place in range(len(digits))]

    @property
    def costs(self) -> Floats:
        return np.pad(self._costs, (0, len(self.variables) - len(self._costs)))

    @property
    def whole_columns(self) -> Ints:
        return np.flatnonzero([variable.cat == pulp.LpInteger for variable in self.variables]).astype(np.int32)

    def matrix(self) -> Matrix:
        """The model as it stands."""
        column = {variable.name: k for k, variable in enumerate(self.variables)}
        rows = self.problem.constraints()
        terms = [[(column[variable.name], value) for variable, value in row.items()] for row in rows]
        flat = np.array([term for row in terms for term in row], np.float64).reshape(-1, 2)
        starts = offsets([len(row) for row in terms])
        sides = np.array([-row.constant for row in rows], np.float64)
        senses = np.array([row.sense for row in rows])
        return Matrix(
            costs=self.costs,
            upper=np.array([variable.upBound for variable in self.variables], np.float64),
            entries=csr_array((flat[:, 1], flat[:, 0].astype(np.int64), starts), shape=(len(rows), len(column))),
            row_lower=np.where(senses == pulp.LpConstraintLE, -np.inf, sides),
            row_upper=np.where(senses == pulp.LpConstraintGE, np.inf, sides),
        )

    def _variable(self, name: str, kind: str = pulp.LpInteger, upper: int = 1) -> Any:
        if self._stop():
            raise Stopped
        self.variables.append(self.problem.add_variable(name, 0, upper, kind))
        return self.variables[-1]


def _weighted(variables: Sequence[Any], weights: Floats) -> Any:
    return pulp.lpSum(weight * variable for variable, weight in zip(variables, weights.tolist(), strict=True))
