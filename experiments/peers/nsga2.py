"""pymoo's NSGA-II on our compiled decoder.

It is given what helps it: starts of every size, moves that add, drop and swap a facility, and an
unbounded archive, so that its front is not limited to the size of its population.
"""

from typing import Any

import numpy as np

from boconfl import InputError, Instance, Result
from boconfl.experiments.peers.decoder import Decoder
from boconfl.instances.checking.audit import audit
from boconfl.instances.front import Front
from boconfl.instances.pareto import nondominated
from boconfl.instances.support.arrays import Floats
from boconfl.runtime.deadline import Deadline

try:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination
    from pymoo.operators.crossover.ux import UniformCrossover
except ImportError:
    raise InputError('the method nsga2 needs pymoo: pip install "boconfl[peers]"') from None

_GENERATIONS_WITHOUT_LIMIT = 50


def nsga2(instance: Instance, *, time_limit: float | None = None, seed: int = 0, population: int = 100) -> Result:
    """Every non-dominated solution that was met, until the time limit or else for 50 generations."""
    deadline, rng = Deadline(time_limit), np.random.default_rng(seed)
    problem = _Archiving(instance)
    algorithm = NSGA2(
        pop_size=population,
        sampling=_starts(population, len(instance.facilities), rng),
        crossover=UniformCrossover(prob=0.5),
        mutation=_Moves(rng),
        eliminate_duplicates=False,
    )
    algorithm.setup(problem, termination=NoTermination(), seed=seed)
    generations = 0
    while not generations or (not deadline() if deadline.limited else generations < _GENERATIONS_WITHOUT_LIMIT):
        algorithm.next()
        generations += 1
    front = Front.of(instance, map(problem.decoder.plan, problem.genomes))
    audit(instance, front)
    status = "time limit" if deadline.limited else "finished"
    settings, counts = {"population": population, "seed": seed}, {"generations": generations}
    return Result(instance, front, "nsga2", settings, deadline.elapsed, status, statistics=counts)


class _Archiving(Problem):  # type: ignore[misc]
    def __init__(self, instance: Instance) -> None:
        super().__init__(n_var=len(instance.facilities) + 1, n_obj=2, xl=0.0, xu=1.0)
        self.decoder = Decoder(instance)
        self.points: Floats = np.empty((0, 2))
        self.genomes: list[Floats] = []

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.decoder.points(x)
        points, genomes = np.concatenate([self.points, out["F"]]), [*self.genomes, *map(np.copy, x)]
        kept = nondominated(points)
        self.points, self.genomes = points[kept], [genomes[i] for i in kept.tolist()]


class _Moves(Mutation):  # type: ignore[misc]
    """Flipping genes at random would nearly always open a facility, because few are open."""

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__()
        self._rng = rng

    def _do(self, problem: Problem, x: Floats, **kwargs: Any) -> Floats:
        rng, genomes, count = self._rng, x.copy(), len(x)
        if x.shape[1] > 1:
            keys = rng.random((count, x.shape[1] - 1)) + x[:, :-1]
            move = rng.integers(4, size=count)  # nothing, drop, add, or both
            drop, add = np.flatnonzero(move & 1), np.flatnonzero(move & 2)
            genomes[drop, keys[drop].argmax(axis=1)] = 0
            genomes[add, keys[add].argmin(axis=1)] = 1
        steps = rng.normal(size=count) * 10 ** rng.uniform(-3, -0.7, count)
        genomes[:, -1] = np.clip(genomes[:, -1] + steps, 0, 1)
        return genomes


def _starts(count: int, facilities: int, rng: np.random.Generator) -> Floats:
    """From one facility to all on a log scale; the first serves nobody, and the last everybody."""
    density = np.geomspace(1 / max(facilities, 1), 1, count)[:, np.newaxis]
    shares = np.concatenate([[0], np.minimum(rng.uniform(0, 1.2, count - 2), 1), [1]])
    return np.column_stack([rng.random((count, facilities)) < density, shares])
