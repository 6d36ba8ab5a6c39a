"""What a dual solution proves."""

from typing import NamedTuple

import numpy as np

from boconfl.instances.support.arrays import Floats


class Prices(NamedTuple):
    """In ticks: every solution costs at least the prices of the customers that it serves, less the rebate."""

    #: For the customers that can be served and bring revenue.
    customers: Floats
    rebate: float

    def least(self, revenues: Floats, weight: float) -> float:
        """The least `cost + weight * lost revenue`: a customer costs its price or its penalty."""
        return float(np.minimum(self.customers, weight * revenues).sum()) - self.rebate
