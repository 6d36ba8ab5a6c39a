"""One run of simulated annealing: its temperatures, and the multipliers that hold each stage at its budget."""

from collections.abc import Iterable, Iterator

import numpy as np

from boconfl.heuristics.staging.moves import Chain, respond, walk
from boconfl.heuristics.staging.problem import Backbones, Problem, Rollout
from boconfl.heuristics.staging.routing import Router
from boconfl.heuristics.staging.service import Offers
from boconfl.heuristics.staging.tree import StagedTree
from boconfl.instances.support.arrays import Floats

#: The rounds of a run: how far on it is, from 0 to 1, and the work to do.
Rounds = Iterable[tuple[float, float]]

TUNE = dict(hot=0.05, cold=0.005, soft=0.3, soft1=0.3, gain=0.5, pt=0.3, share=0.9)  # noqa: C408


class Annealing:
    """A roll-out under search. `best` is the best that it has been within the budgets, and `revenue` its objective."""

    def __init__(self, problem: Problem, start: Rollout, seed: int, trail: int = 0) -> None:
        """`start` need not keep the budgets. Up to `trail` backbones are kept for `visited`."""
        self._problem = problem
        self._tree = tree = StagedTree.of(problem)
        tree.plant(problem, start)
        self._offers, self._router = Offers.of(problem, tree), Router.of(problem)
        self._chain = Chain.of(tree, self._offers, trail)
        self._chain.now.seed, self._router.now.seed = np.random.default_rng(seed).integers(2**62, size=2)
        self._stages = tree.stages[:-1]
        self._guess = problem.weights * problem.slopes
        self._scale = np.maximum(problem.budgets, 1e-3 * problem.budgets.max() + 1e-9)
        self._set_multipliers(self._guess)
        self.best: Rollout | None = None
        self.revenue = -1.0
        self._note()

    def cool(self, heat: float, rounds: Rounds) -> Iterator[None]:
        """Search the backbone, while customers follow the prices and budgets are kept only roughly."""
        now = self._chain.now
        now.customer_share, now.record = 0.0, np.inf
        for done, work in rounds:
            now.temperature = self._facility_price() * heat * (TUNE["cold"] / heat) ** done
            self._stages["softness"] = TUNE["soft"] * (TUNE["soft1"] / TUNE["soft"]) ** done * self._scale
            self._walk(work)
            self._correct(np.full(len(self._scale), TUNE["gain"]))
            yield

    def finish(self, rounds: Rounds) -> Iterator[None]:
        """Meet the budgets: first by the multipliers, then by moving single customers as the penalty stiffens."""
        gains, last = np.ones(len(self._scale)), np.zeros(len(self._scale))
        for _ in range(12):
            gains *= np.where(self._over() * last < 0, 0.5, 1.3)
            last = self._over()
            self._correct(gains)
        now, count = self._chain.now, len(self._chain.customers)
        revenue = self._tree.nodes["revenue"][self._chain.customers].mean() + 1e-9
        heat = TUNE["pt"] * revenue * self._problem.weights.mean() * min(1, 30 / count)
        softest, stiffest = 0.3 * self._scale * min(1, 30 / count), 0.01 * revenue / self._problem.slopes
        now.customer_share, now.record = TUNE["share"], self.revenue
        self._stages["softness"] = softest
        for done, work in rounds:
            now.temperature, self._stages["softness"] = heat * 0.1**done, softest * (stiffest / softest) ** done
            self._walk(work)
            yield
        now.temperature = 0.0
        for _ in range(16):
            self._stages["softness"] *= 0.2
            self._walk(2e5 + 50 * count)
            self._note()
            if (self._over() <= 0).all():
                break

    def visited(self) -> Backbones:
        """The backbones on the trail, which then starts afresh."""
        rows, core = self._chain.trail[: self._chain.now.visited], self._tree.now.facilities
        self._chain.now.visited = 0
        links, stages = np.divmod(rows, self._tree.now.never + 1)
        return Backbones(links[:, :core] - 1, stages[:, :core], stages[:, core:])

    def _facility_price(self) -> float:
        """The unit of temperature: what an open facility with its share of the tree costs, at the mean price."""
        nodes = self._tree.nodes[: self._tree.now.customers]
        built = nodes["stage"] < self._tree.now.never
        cost = nodes["cost"][built].sum() / max(built[self._tree.now.facilities :].sum(), 1)
        return float(cost * self._guess[::-1].cumsum().mean())

    def _over(self) -> Floats:
        over: Floats = self._stages["spent"].cumsum() - self._stages["budget"]
        return over

    def _correct(self, gains: Floats) -> None:
        """Raise the multipliers of the stages that overspend, and lower the others."""
        steps = np.clip(gains * self._over() / self._scale, -0.3, 0.3)
        self._set_multipliers(self._stages["multiplier"] * np.exp(steps))
        respond(self._tree, self._offers, self._chain.customers)

    def _set_multipliers(self, multipliers: Floats) -> None:
        self._stages["multiplier"] = np.clip(multipliers, 1e-4 * self._guess, 1e4 * self._guess.max())
        self._stages["price"] = self._stages["multiplier"][::-1].cumsum()[::-1]

    def _walk(self, work: float) -> None:
        until = int(self._router.paths.now.work + work + 1)
        while walk(self._tree, self._offers, self._router, self._chain, until):
            self._note()

    def _note(self) -> None:
        revenue = float(self._stages["worth"] @ self._stages["won"])
        if revenue > self.revenue and (self._over() <= 0).all() and not self._tree.now.late:
            self.best, self.revenue = self._tree.rollout(), revenue
            self._chain.now.record = revenue * (1 + 1e-12)
