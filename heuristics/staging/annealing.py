"""One run of simulated annealing: its temperatures, and the multipliers that hold each stage at its budget."""

from collections.abc import Iterable, Iterator

import numpy as np

from boconfl.heuristics.staging.core import Core
from boconfl.heuristics.staging.moves import Chain, respond, walk
from boconfl.heuristics.staging.problem import Backbones, Rollout, StagingProblem
from boconfl.heuristics.staging.routing import Router
from boconfl.heuristics.staging.service import Offers
from boconfl.heuristics.staging.tree import StagedTree
from boconfl.instances.support.arrays import Floats

#: The rounds of a run: how far on it is, from 0 to 1, and the work to do.
Rounds = Iterable[tuple[float, float]]

#: The temperature at which a backbone has frozen, as a share of the price of a facility.
_COLD = 0.008
#: A run's first and last `softness`, as shares of the budget. Customers alone make spending about this elastic.
_SOFT, _FIRM = 0.5, 0.3
#: Overfilling a facility by its whole capacity raises its price by this share of a customer's worth.
_STIFFNESS = 0.3


class Annealing:
    """A roll-out under search. `best` is the best that it has been within all limits, and `revenue` its objective."""

    def __init__(self, problem: StagingProblem, start: Rollout, seed: int, trail: int = 0) -> None:
        """`start` need not keep the budgets. Up to `trail` backbones are kept for `visited`."""
        self._problem, ticks = problem, problem.instance.ticks
        self._tree = tree = StagedTree.of(problem)
        tree.plant(problem, start)
        self._offers, self._router = Offers.of(problem, tree), Router.of(problem)
        self._chain = Chain.of(tree, self._offers, trail)
        self._chain.now.seed, self._router.now.seed = np.random.default_rng(seed).integers(2**62, size=2)
        self._stages = tree.stages[:-1]
        self._guess = problem.weights * problem.slopes
        self._scale = np.maximum(problem.budgets, 1e-3 * problem.budgets.max() + 1e-9)
        self._set_multipliers(self._guess)
        if problem.instance.capacitated:
            worth = problem.weights.sum() * (ticks.total_revenue + 1) / ticks.demands.sum()
            capacity = max(np.median(ticks.capacities[np.isfinite(ticks.capacities)]), ticks.demands.mean())
            tree.now.stiffness = _STIFFNESS * worth / capacity
        #: Without a usable assignment there is no move to draw.
        self.movable = bool(len(self._chain.customers))
        #: Known once the run has finished.
        self.core: Core | None = None
        self.best: Rollout | None = None
        self.revenue = -1.0
        self._note()

    def cool(self, heat: float, rounds: Rounds) -> Iterator[None]:
        """Search the backbone, while customers follow the prices, and budgets and capacities hold only roughly."""
        # Where connections cost next to nothing, no choice of customers can make up for a missed budget. So the
        # backbone must come closer by itself, and each state within the budgets counts.
        homes = self._tree.nodes[self._tree.now.customers :]
        elasticity = float(np.clip(3 * homes["cost"].sum() / (self._stages["spent"].sum() + 1e-9), 0.1, 1))
        self._chain.now.customer_share, self._chain.now.record = 0.0, self.revenue if elasticity < 1 else np.inf
        for _ in range(8 * self._problem.instance.capacitated):
            self._correct(0.0)
        # Late stages have low prices. At one temperature for all, they would melt while the first is frozen.
        prices = self._guess[::-1].cumsum()[::-1]
        prices = np.sqrt(prices * prices.mean())
        heat = max(heat, _COLD)
        for done, work in rounds:
            self._stages["temperature"] = prices * self._facility_cost() * heat * (_COLD / heat) ** done
            self._stages["softness"] = self._scale * _SOFT * (elasticity * _FIRM / _SOFT) ** done
            self._walk(self._chain, work)
            self._correct(0.5)
            yield

    def finish(self, rounds: Rounds) -> Iterator[None]:
        """Meet all limits: first by the multipliers, then by moving single customers as the penalty stiffens."""
        self._fit_multipliers()
        everyone, stages = self._chain, self._stages
        self.core, count = Core.of(self._problem, self._tree, self._offers, everyone.customers), len(everyone.customers)
        undecided = everyone._replace(customers=self.core.ranking[: 40 * len(stages) + count // 100])
        revenue, few = self._tree.nodes["revenue"][everyone.customers].mean() + 1e-9, min(1, 30 / count)
        heat = 0.3 * few * revenue * self._problem.weights.mean()
        softest, firmest = 0.3 * few * self._scale, 0.01 * revenue / self._problem.slopes
        everyone.now.customer_share, everyone.now.record, stages["softness"] = 0.9, self.revenue, softest
        for done, work in rounds:
            stages["temperature"], stages["softness"] = heat * 0.01**done, softest * (firmest / softest) ** done
            self._walk(undecided, work)
            yield
        stages["temperature"] = 0.0
        for step in range(24):
            stages["softness"] *= 0.25
            self._walk(undecided if step < 8 else everyone, 5e5 + 100 * count)
            if self._note():
                break

    @property
    def work(self) -> int:
        """The kernels' steps so far, in rough nanoseconds."""
        return int(self._router.paths.now.work)

    def visited(self) -> Backbones:
        """The backbones that the run visited last."""
        rows, core = self._chain.trail[: self._chain.now.visited], self._tree.now.facilities
        links, stages = np.divmod(rows, self._tree.now.never + 1)
        return Backbones(links[:, :core] - 1, stages[:, :core], stages[:, core:])

    def _fit_multipliers(self) -> None:
        """Bring each stage close to its budget by the customers' choices alone, and each load within its capacity."""
        now, gains, last = self._tree.now, np.ones(len(self._scale)), np.zeros(len(self._scale))
        for _ in range(12):
            gains *= np.where(self._over() * last < 0, 0.5, 1.3)
            last = self._over()
            self._correct(gains)
            now.stiffness *= 1.2
        for _ in range(24):
            if now.overfull:
                now.stiffness *= 2
                respond(self._tree, self._offers, self._chain.customers)
        now.stiffness *= 1e3

    def _facility_cost(self) -> float:
        """What an open facility costs, with its share of the tree."""
        nodes = self._tree.nodes[: self._tree.now.customers]
        built = nodes["stage"] < self._tree.now.never
        return float(nodes["cost"][built].sum() / max(built[self._tree.now.facilities :].sum(), 1))

    def _over(self) -> Floats:
        over: Floats = self._stages["spent"].cumsum() - self._stages["budget"]
        return over

    def _correct(self, gains: Floats | float) -> None:
        """Raise the multipliers of the limits that are passed, lower the others, and let the customers respond."""
        steps = np.clip(gains * self._over() / self._scale, -0.3, 0.3)
        self._set_multipliers(self._stages["multiplier"] * np.exp(steps))
        if stiffness := self._tree.now.stiffness:
            facilities = self._tree.nodes[self._tree.now.facilities : self._tree.now.customers]
            facilities["toll"] = np.maximum(facilities["toll"] - stiffness * facilities["room"], 0)
        respond(self._tree, self._offers, self._chain.customers)

    def _set_multipliers(self, multipliers: Floats) -> None:
        self._stages["multiplier"] = np.clip(multipliers, 1e-4 * self._guess, 1e4 * self._guess.max())
        self._stages["price"] = self._stages["multiplier"][::-1].cumsum()[::-1]

    def _walk(self, chain: Chain, work: float) -> None:
        until = int(self.work + work + 1)
        while walk(self._tree, self._offers, self._router, chain, until):
            self._note()

    def _note(self) -> bool:
        """Keep the roll-out if it is the best. Says whether it is within all limits."""
        revenue = float(self._stages["worth"] @ self._stages["won"])
        feasible = bool((self._over() <= 0).all()) and not (self._tree.now.late or self._tree.now.overfull)
        if feasible and revenue > self.revenue:
            self.best, self.revenue = self._tree.rollout(), revenue
        self._chain.now.record = max(self._chain.now.record, self.revenue * (1 + 1e-12))
        return feasible
