"""The best customers for a staged backbone, where they are few: a multiple-choice knapsack with several limits.

Each customer takes one option: a facility and a stage, or nothing. The limits are the budgets and the capacities.
Backbones differ only in the options that they allow and the money that they leave, so the duals of one's LP bound
all the others, as Benders cuts do. Few are then left to be solved.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from boconfl.heuristics.staging.problem import Backbones, Rollout, StagingProblem
from boconfl.instances.support.arrays import Bools, Floats, Longs, offsets
from boconfl.models.highs import Model, Status

_MOST_OPTIONS = 6000
#: For one batch of backbones, in rough nanoseconds.
_MOST_WORK = 1.5e8


def is_small(problem: StagingProblem) -> bool:
    instance = problem.instance
    choices = np.bincount(instance.assignment_customers[problem.usable])
    options = np.count_nonzero(choices) * choices.max(initial=0) * len(problem.budgets)
    return bool(0 < options <= _MOST_OPTIONS and len(instance.nodes) <= 1000)


class CustomerChoice:
    """Arrays have a row for each customer and a column for each option. The first option is to be left out."""

    def __init__(self, problem: StagingProblem, states: int = 30_000) -> None:
        """The dynamic programme is exact while it needs no more `states`, and a beam search beyond."""
        instance, ticks, never = problem.instance, problem.instance.ticks, len(problem.budgets)
        self._problem, self._states = problem, states
        links = np.flatnonzero(problem.usable)
        links = links[np.lexsort((ticks.assignment_costs[links], instance.assignment_customers[links]))]
        customers, rows, counts = np.unique(instance.assignment_customers[links], False, True, True)
        table = np.full((len(customers), counts.max()), -1)
        table[rows, np.arange(len(links)) - offsets(counts)[rows]] = links
        self._links = np.column_stack([np.full(len(table), -1), np.repeat(table, never, axis=1)])
        self._stages = np.append(never, np.tile(np.arange(never), table.shape[1]))
        self._facilities = instance.assignment_facilities[self._links]
        real = (self._links >= 0) | (self._stages == never)
        self._possible = real & ~(problem.required[customers, None] & (self._stages > 0))

        worth = np.append(problem.weights[::-1].cumsum()[::-1], 0.0)
        self._values = ticks.revenues[customers, None] * worth[self._stages]
        spending = ticks.assignment_costs[self._links][..., None] * (self._stages[:, None] <= np.arange(never))
        wanted = np.bincount(
            instance.assignment_facilities[links], ticks.demands[customers[rows]], len(problem.capacities)
        )
        self._tight = np.flatnonzero(wanted > problem.capacities)
        loads = (self._facilities[..., None] == self._tight) * (self._links >= 0)[..., None]
        self._uses = np.concatenate([spending, loads * ticks.demands[customers, None, None]], axis=2)
        #: An improvement is at least this large.
        self._step = 1e-9 * self._values.max()
        if ticks.revenue_unit.whole and not (problem.weights % 1).any():
            self._step = max(self._step, 0.999)

        self._lp = lp = Model(presolve="off")
        lp.add_columns(-self._values[self._possible], 0, 1)
        lp.add_rows(csr_array(self._uses[self._possible].T), -np.inf, np.inf)
        lp.add_rows(csr_array(np.eye(len(table))[np.nonzero(self._possible)[0]].T), 1, 1)
        self._settled: set[bytes] = set()
        self._work = 0.0

    def improvements(self, backbones: Backbones, record: float) -> Iterator[Rollout | None]:
        """Roll-outs on these backbones that beat the record and each other. `None` is a chance to stop."""
        limits = self._limits(backbones)
        keys = np.column_stack([backbones.facility_stages, limits])
        fresh = {keys[row].tobytes(): row for row in np.flatnonzero((limits >= 0).all(axis=1))}
        rows = np.array([row for key, row in fresh.items() if key not in self._settled], np.int64)
        allowed = self._possible & (backbones.facility_stages[rows][:, self._facilities] <= self._stages)
        limits, bounds, self._work = limits[rows], np.full(len(rows), np.inf), 0.0
        duals: dict[int, Floats] = {}
        while len(alive := np.flatnonzero(bounds >= record + self._step)) and self._work < _MOST_WORK:
            best, found = int(alive[bounds[alive].argmax()]), None
            if best in duals:
                options = self._solve(allowed[best], limits[best], duals[best], record + self._step)
                if options is None:
                    bounds[best] = -np.inf
                else:  # It is tried again, since the higher record narrows the beam's choice.
                    record = float(self._values[np.arange(len(options)), options].sum())
                    found = self._rollout(backbones, rows[best], options)
            elif (prices := self._duals(allowed[best], limits[best])) is None:
                bounds[best] = -np.inf
            else:
                duals[best] = prices
                profits = np.where(allowed[alive], self._values - self._uses @ prices, -np.inf)
                bounds[alive] = np.minimum(bounds[alive], profits.max(axis=2).sum(axis=1) + limits[alive] @ prices)
                self._work += 3 * profits.size
            self._work += 5e5
            yield found
        self._settled.update(key.tobytes() for key in keys[np.delete(rows, alive)])

    def _limits(self, backbones: Backbones) -> Floats:
        """For each backbone, the money that it leaves in each stage, and the capacities."""
        problem, costs = self._problem, np.append(self._problem.edge_costs, 0.0)[backbones.edges]
        fixed = [
            (costs * (backbones.edge_stages <= k)).sum(axis=1)
            + (backbones.facility_stages <= k) @ problem.opening_costs
            for k in range(len(problem.budgets))
        ]
        capacities = np.tile(problem.capacities[self._tight], (len(costs), 1))
        return np.column_stack([problem.budgets - np.transpose(fixed), capacities])

    def _duals(self, allowed: Bools, limits: Floats) -> Floats | None:
        """The LP's price of each limit, unless the required customers do not fit."""
        self._lp.set_bounds(np.arange(self._lp.column_count), 0, allowed[self._possible])
        for row, limit in enumerate(limits.tolist()):
            self._lp.set_row_bounds(row, -np.inf, limit)
        return None if self._lp.run(bool) is Status.INFEASIBLE else np.maximum(-self._lp.duals[: len(limits)], 0)

    def _solve(self, allowed: Bools, limits: Floats, prices: Floats, wanted: float) -> Longs | None:
        """Each customer's option in the best choice, if that brings at least `wanted`.

        A choice falls short of the Lagrangian bound by its reduced costs and the price of what it leaves unused.
        The dynamic programme takes the most decided customers first, and drops the states that fall too short.
        """
        profits = np.where(allowed, self._values - self._uses @ prices, -np.inf)
        gap = profits.max(axis=1).sum() + limits @ prices - wanted
        reduced = profits.max(axis=1, keepdims=True) - profits
        viable = (reduced <= gap) & ~self._dominated(allowed)
        if not viable.any(axis=1).all():
            return None
        options = np.where(viable, reduced, np.inf).argmin(axis=1)
        free = np.flatnonzero(viable.sum(axis=1) > 1)
        free = free[np.argsort(-np.sort(np.where(viable, reduced, np.inf)[free], axis=1)[:, 1], kind="stable")]
        settled = np.flatnonzero(viable.sum(axis=1) == 1)
        left = (limits - self._uses[settled, options[settled]].sum(axis=0))[None]
        least = np.where(viable[free, :, None], self._uses[free], np.inf).min(axis=1)
        most = np.where(viable[free, :, None], self._uses[free], 0.0).max(axis=1)
        lost, trail, mixer = np.zeros(1), [], np.random.default_rng(0).random(len(limits))
        for i, customer in enumerate(free, 1):
            open_to = np.flatnonzero(viable[customer])
            left = (left[:, None] - self._uses[customer, open_to]).reshape(-1, len(limits))
            lost = (lost[:, None] + reduced[customer, open_to]).ravel()
            self._work += 6e4 + 25 * left.size
            # What the remaining customers cannot use is lost now, which also makes more states equal.
            unused = np.maximum(left - most[i:].sum(axis=0), 0)
            left, lost = left - unused, lost + unused @ prices
            kept = np.flatnonzero((lost <= gap) & (left >= least[i:].sum(axis=0)).all(axis=1))
            if not len(kept):
                return None
            kept = kept[np.argsort(lost[kept], kind="stable")]
            kept = kept[np.sort(np.unique(left[kept] @ mixer, return_index=True)[1])[: self._states]]
            left, lost = left[kept], lost[kept]
            trail.append((customer, open_to, kept))
        state = 0
        for customer, open_to, kept in reversed(trail):
            state, option = divmod(kept[state], len(open_to))
            options[customer] = open_to[option]
        enough = self._values[np.arange(len(options)), options].sum() >= wanted
        return options if enough and (left[0] >= 0).all() else None

    def _dominated(self, allowed: Bools) -> Bools:
        """The options whose stage a cheaper facility with room for all offers too."""
        roomy = (allowed & ~np.isin(self._facilities, self._tight))[:, 1:]
        roomy = roomy.reshape(len(allowed), -1, len(self._problem.budgets))
        return np.pad((roomy.cumsum(axis=1) > roomy).reshape(len(allowed), -1), ((0, 0), (1, 0)))

    def _rollout(self, backbones: Backbones, row: int, options: Longs) -> Rollout:
        dug, served = backbones.edges[row] >= 0, np.flatnonzero(options)
        assignments, stages = self._links[served, options[served]], self._stages[options[served]]
        return Rollout(backbones.edges[row, dug], backbones.edge_stages[row, dug], assignments, stages)
