"""What a dual solution proves."""

from typing import NamedTuple

from boconfl.instances.arrays import Floats


class Prices(NamedTuple):
    """In ticks: every solution costs at least the prices of the customers that it serves, less the rebate."""

    #: For the customers that can be served and bring revenue.
    customers: Floats
    rebate: float
