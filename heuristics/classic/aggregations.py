"""Ways to make one objective of two.

An aggregation is a plain function `(cost, lost, w1, w2, p) -> float` that Numba can compile. It gets both objectives
scaled to about 0 to 1, and only the order of its values matters, so each is written in a form that cannot overflow.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from llvmlite import ir

Aggregation = Callable[[float, float, float, float, float], float]


def powers(cost: float, lost: float, w1: float, w2: float, p: float) -> float:
    """The p-th root of Σ w·z^p."""
    cost, lost = (cost if w1 else 0.0), (lost if w2 else 0.0)
    largest = max(cost, lost, 1e-300)
    return largest * math.pow(w1 * math.pow(cost / largest, p) + w2 * math.pow(lost / largest, p), 1 / p)


def weighted_powers(cost: float, lost: float, w1: float, w2: float, p: float) -> float:
    """The p-th root of Σ (w·z)^p."""
    small, large = min(w1 * cost, w2 * lost), max(w1 * cost, w2 * lost, 1e-300)
    return large * math.pow(1 + math.pow(small / large, p), 1 / p)


def exponential(cost: float, lost: float, w1: float, w2: float, p: float) -> float:
    """The logarithm of Σ (e^(p·w) − 1)·e^(p·z)."""
    first = p * (w1 + cost) + math.log(-math.expm1(-p * w1)) if w1 else -math.inf
    second = p * (w2 + lost) + math.log(-math.expm1(-p * w2)) if w2 else -math.inf
    return max(first, second) + math.log1p(math.exp(-abs(first - second)))


def product(cost: float, lost: float, w1: float, w2: float, p: float) -> float:
    """The logarithm of Π z^w. Each z is raised by 0.01, or either end of the front would win at every weight."""
    return w1 * math.log(cost + 0.01) + w2 * math.log(lost + 0.01)


#: None stands for the published weighted sum, on the raw objectives, which the kernels have built in.
AGGREGATIONS: dict[str, Aggregation | None] = {
    "sum": None,
    "powers": powers,
    "weighted-powers": weighted_powers,
    "exponential": exponential,
    "product": product,
}


@cache
def compiled(aggregation: Aggregation) -> Any:
    """A C function. Kernels call it by its `address`, so they need no compiling again for a new one."""
    return numba.cfunc(numba.float64(*[numba.float64] * 5), error_model="numpy")(aggregation)


def _call_at(context: Any, address: Any, cost: Any, lost: Any, w1: Any, w2: Any, p: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 5)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return numba.float64(numba.int64, *[numba.float64] * 5), generate


#: In a kernel, `call_at(address, cost, lost, w1, w2, p)` calls a compiled aggregation.
call_at: Callable[..., float] = numba.extending.intrinsic(_call_at)
