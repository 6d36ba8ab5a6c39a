"""One run of simulated annealing: its temperatures, and the multipliers that hold each stage at its budget."""

from collections.abc import Iterable, Iterator

import numpy as np

from boconfl.heuristics.staging.moves import Chain, respond, walk
from boconfl.heuristics.staging.problem import Backbones, Problem, Rollout
from boconfl.heuristics.staging.routing import Router
from boconfl.heuristics.staging.service import Offers
from boconfl.heuristics.staging.tree import StagedTree
from boconfl.instances.support.arrays import Floats, Longs

#: The rounds of a run: how far on it is, from 0 to 1, and the work to do.
Rounds = Iterable[tuple[float, float]]

TUNE = dict(cold=0.008, soft=0.5, soft1=0.3, gain=0.5, pt=0.3, share=0.9, alpha=0.5, k=(0.15, 0.7, 0.86, 0.94))  # noqa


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
        #: Without a usable assignment there is no move to draw.
        self.movable = bool(len(self._chain.customers))
        self.best: Rollout | None = None
        self.revenue = -1.0
        self._note()

    def cool(self, heat: float, rounds: Rounds) -> Iterator[None]:
        """Search the backbone, while customers follow the prices and budgets are kept only roughly."""
        now = self._chain.now
        now.customer_share, now.record = 0.0, np.inf
        now.k1, now.k2, now.k3, now.k4 = TUNE["k"]
        for done, work in rounds:
            prices = self._guess[::-1].cumsum()[::-1]
            prices = prices.mean() * (prices / prices.mean()) ** TUNE["alpha"]
            self._stages["temperature"] = prices * self._facility_price() * heat * (TUNE["cold"] / heat) ** done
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
        everyone = self._chain
        self._chain = everyone._replace(customers=self._undecided())
        now, count = self._chain.now, len(everyone.customers)
        revenue = self._tree.nodes["revenue"][self._chain.customers].mean() + 1e-9
        heat = TUNE["pt"] * revenue * self._problem.weights.mean() * min(1, 30 / count)
        softest, stiffest = 0.3 * self._scale * min(1, 30 / count), 0.01 * revenue / self._problem.slopes
        now.customer_share, now.record = TUNE["share"], self.revenue
        self._stages["softness"] = softest
        for done, work in rounds:
            self._stages["temperature"], self._stages["softness"] = (
                heat * 0.1**done,
                softest * (stiffest / softest) ** done,
            )
            self._walk(work)
            yield
        self._stages["temperature"] = 0.0
        for step in range(16):
            self._chain = everyone if step > 5 else self._chain
            self._stages["softness"] *= 0.2
            self._walk(2e5 + 50 * count)
            self._note()
            if (self._over() <= 0).all():
                break
        self._chain = everyone

    def _undecided(self) -> Longs:
        """The customers who would lose least by another place, at the current prices."""
        nodes, stages, customers = self._tree.nodes, self._tree.stages, self._chain.customers
        starts = self._offers.starts[customers] - self._offers.starts[customers[0]]
        offers = self._offers.rows[self._offers.starts[customers[0]] :]
        homes = nodes[customers]
        charges = stages["price"][homes["stage"]] * homes["cost"] - stages["worth"][homes["stage"]] * homes["revenue"]
        regrets = np.where(homes["stage"] < self._tree.now.never, np.abs(charges), np.inf)
        owners = np.repeat(np.arange(len(customers)), np.diff(starts, append=len(offers)))
        there = offers["other"] == homes["parent"][owners]
        room = there | (nodes["room"][offers["other"]] >= homes["demand"][owners])
        opened, now, revenues = nodes["stage"][offers["other"]], homes["stage"][owners], homes["revenue"][owners]
        for stage, terms in enumerate(self._stages):
            changes = np.abs(terms["price"] * offers["cost"] - terms["worth"] * revenues - charges[owners])
            changes[~room | (opened > stage) | (there & (now == stage))] = np.inf
            regrets = np.minimum(regrets, np.minimum.reduceat(changes, starts))
        regrets[homes["latest"] == 0] = np.inf
        return customers[np.argsort(regrets, kind="stable")[: 40 * len(self._stages) + len(customers) // 100]]

    def visited(self) -> Backbones:
        """The backbones that the run visited last."""
        rows, core = self._chain.trail[: self._chain.now.visited], self._tree.now.facilities
        links, stages = np.divmod(rows, self._tree.now.never + 1)
        return Backbones(links[:, :core] - 1, stages[:, :core], stages[:, core:])

    def _facility_price(self) -> float:
        """The unit of temperature: what an open facility with its share of the tree costs, at the mean price."""
        nodes = self._tree.nodes[: self._tree.now.customers]
        built = nodes["stage"] < self._tree.now.never
        cost = nodes["cost"][built].sum() / max(built[self._tree.now.facilities :].sum(), 1)
        return float(cost)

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
