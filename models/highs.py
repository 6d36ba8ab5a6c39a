"""The one place that talks to HiGHS: a model that is kept, changed and solved again."""

import math
import warnings
from collections.abc import Callable
from enum import Enum
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from boconfl.instances.support.arrays import Floats, Ints
from boconfl.instances.support.errors import InputWarning


class Status(Enum):
    """How a run ended. Only `OPTIMAL` and `INFEASIBLE` prove anything."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    #: Cut short by `stop()` or by a limit.
    STOPPED = "stopped"
    ERROR = "error"


class SolverError(RuntimeError):
    """A solver refused a model, or gave an answer that cannot be used."""


class Stopped(Exception):
    """`stop()` cut some work short, and there is nothing to show for it."""


_STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kModelEmpty": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kInterrupt": Status.STOPPED,
    "kTimeLimit": Status.STOPPED,
    "kIterationLimit": Status.STOPPED,
    "kObjectiveBound": Status.STOPPED,
}
_DEFAULTS = {
    "output_flag": False,
    "threads": 1,
    # The default gap, 1e-4, loses front points.
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # An amount may be 1e15, which HiGHS would take for a mistake.
    "large_matrix_value": 1e19,
}
_NO_LIMIT = 2**31 - 1
# The public class refers to itself, so that a dropped model's memory would wait for the collector. Its base is private.
_Highs = getattr(getattr(highspy, "_core", None), "_Highs", highspy.Highs)


class Model:
    """A minimisation. Each run starts from the basis of the last, whatever was changed between them.

    Keyword arguments are HiGHS options. Bounds may be infinite, and a single number stands for all.
    """

    def __init__(self, **options: bool | int | float | str) -> None:
        self._highs: Any = _Highs()
        self._solution: Any = None
        self._whole = False
        self.set_options(**(_DEFAULTS | options))

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            _require(self._highs.setOptionValue(name, value), f"the option {name}={value!r}")

    @property
    def column_count(self) -> int:
        return int(self._highs.getNumCol())

    @property
    def row_count(self) -> int:
        return int(self._highs.getNumRow())

    def add_columns(self, costs: ArrayLike, lower: ArrayLike, upper: ArrayLike, entries: Any = None) -> None:
        """Append columns. `entries`, a SciPy sparse array, holds their coefficients in the existing rows."""
        size = np.size(costs)
        packed = _packed(None if entries is None else entries.tocsc(), size)
        amounts = (_floats(column, size) for column in (costs, lower, upper))
        _require(self._highs.addCols(size, *amounts, *packed), "new columns")

    def add_rows(self, entries: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        """Append the rows of a SciPy sparse array."""
        size = entries.shape[0]
        packed = _packed(entries.tocsr(), size)
        _require(self._highs.addRows(size, _floats(lower, size), _floats(upper, size), *packed), "new rows")

    def delete_rows(self, rows: ArrayLike) -> None:
        """Later rows move up. The basis survives if the deleted rows were slack."""
        rows = np.unique(_ints(rows))
        _require(self._highs.deleteRows(len(rows), rows), "the rows to delete")

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        columns = _ints(columns)
        _require(self._highs.changeColsCost(len(columns), columns, _floats(costs, len(columns))), "new costs")

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        columns = _ints(columns)
        bounds = _floats(lower, len(columns)), _floats(upper, len(columns))
        _require(self._highs.changeColsBounds(len(columns), columns, *bounds), "new bounds")

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        _require(self._highs.changeRowBounds(row, lower, upper), "new bounds")

    def set_whole(self, columns: ArrayLike) -> None:
        """Allow only whole numbers in these columns, which makes the model a MIP."""
        columns = _ints(columns)
        self._whole = self._whole or len(columns) > 0
        kinds = np.ones(len(columns), np.uint8)
        _require(self._highs.changeColsIntegrality(len(columns), columns, kinds), "whole columns")

    def suggest(self, columns: ArrayLike, values: Floats) -> None:
        """Values for the next MIP run to start from. HiGHS fills in the rest, or drops them if it cannot."""
        self._highs.setSolution(len(values), _ints(columns), values)

    def basis(self) -> Any:
        """A token for `restore`, good while rows and columns stay the same."""
        return self._highs.getBasis()

    def restore(self, basis: Any) -> None:
        self._highs.setBasis(basis)

    def forget(self) -> None:
        """Drop the basis, so that the next run starts afresh."""
        self._highs.clearSolver()

    def run(self, stop: Callable[[], bool], *, iterations: int | None = None, seconds: float = math.inf) -> Status:
        """Solve, asking `stop()` about every hundred simplex iterations and between a MIP's steps.

        Presolve never asks, and only `seconds` limits it.
        """

        def ask(kind: Any, message: str, state: Any, answer: Any, data: Any) -> None:
            answer.user_interrupt = bool(stop())

        highs, kinds = self._highs, highspy.cb.HighsCallbackType
        self._solution = None
        highs.setCallback(ask, None)
        for kind in (
            kinds.kCallbackSimplexInterrupt,
            kinds.kCallbackIpmInterrupt,
            kinds.kCallbackMipInterrupt,
        ):
            highs.startCallback(kind)
        # An LP's time limit counts all runs on the model together.
        spent = 0.0 if self._whole else highs.getRunTime()
        highs.setOptionValue("time_limit", spent + max(float(seconds), 0.0))
        highs.setOptionValue("simplex_iteration_limit", _NO_LIMIT if iterations is None else int(iterations))
        self._run_alone()
        if highs.getModelStatus().name not in _STATUSES:
            # Most such failures come from a worn basis.
            self.forget()
            self._run_alone()
        ending = highs.getModelStatus()
        if ending.name not in _STATUSES:
            cause = highs.modelStatusToString(ending)
            warnings.warn(f"HiGHS failed on a model ({cause}), so bounds may be weaker", InputWarning, stacklevel=1)
        return _STATUSES.get(ending.name, Status.ERROR)

    def _run_alone(self) -> None:
        """Leave HiGHS's pool of threads as it was found: it refuses any later run that asks for another size."""
        highs = self._highs
        if highs.run().name == "kError" and highs.getModelStatus().name in ("kNotset", *_STATUSES):
            self.set_options(threads=0)  # The caller has made a pool, and we borrow it.
            highs.run()
            self.set_options(threads=1)
        else:
            release_threads()

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def mip_bound(self) -> float:
        """What the last MIP run proved about the optimum, also if it was stopped."""
        return float(self._highs.getInfoValue("mip_dual_bound")[1])

    @property
    def iterations(self) -> int:
        """Simplex iterations of the last run."""
        return max(int(self._highs.getInfoValue("simplex_iteration_count")[1]), 0)

    @property
    def feasible(self) -> bool:
        """Whether `values` satisfies the model, as it may after a stopped run too."""
        return bool(self._highs.getInfoValue("primal_solution_status")[1] == 2)

    @property
    def values(self) -> Floats:
        """The last run's value of each column."""
        return self._vector("col_value", self.column_count)

    @property
    def duals(self) -> Floats:
        """The last run's dual of each row: positive where its lower bound binds, negative for its upper.

        After a stopped run they need not be feasible, so evaluate them rather than trust `objective`.
        """
        return self._vector("row_dual", self.row_count)

    @property
    def reduced_costs(self) -> Floats:
        """Each column's cost, less its entries times `duals`."""
        return self._vector("col_dual", self.column_count)

    def _vector(self, name: str, size: int) -> Floats:
        """Zeros if the run left none."""
        if self._solution is None:
            self._solution = self._highs.getSolution()
        vector = np.array(getattr(self._solution, name), np.float64)
        return vector if len(vector) == size and np.isfinite(vector).all() else np.zeros(size)


def release_threads() -> None:
    """End this thread's pool in HiGHS. The next run makes one of the size that it wants."""
    highspy.Highs.resetGlobalScheduler(True)


def _require(answer: Any, what: str) -> None:
    if answer.name == "kError":
        raise SolverError(f"HiGHS refused {what}")


def _ints(positions: ArrayLike) -> Ints:
    return np.ascontiguousarray(positions, np.int32).reshape(-1)


def _floats(amounts: ArrayLike, size: int) -> Floats:
    floats = np.empty(size)
    floats[:] = amounts
    return floats


def _packed(compressed: Any, size: int) -> tuple[int, Ints, Ints, Floats]:
    """A compressed sparse array as HiGHS takes it."""
    if compressed is None:
        return 0, np.zeros(size, np.int32), np.empty(0, np.int32), np.empty(0)
    compressed.sum_duplicates()
    starts, positions = _ints(compressed.indptr[:-1]), _ints(compressed.indices)
    return compressed.nnz, starts, positions, _floats(compressed.data, compressed.nnz)
