"""What every relaxation of the ε-constraint model proves."""

from typing import NamedTuple

from boconfl.instances.support.arrays import Floats

#: Far above the rounding of the sums in a Lagrangian cut, relative to the size of their terms.
ROUNDING = 1e-12


class LagrangianCut(NamedTuple):
    """Every solution has `cost + weight * lost revenue >= value + slopes @ open`, in ticks."""

    weight: float
    value: float
    slopes: Floats
