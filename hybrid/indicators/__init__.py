"""Numbers that compare fronts. A front is a result, or rows of two objectives that are both minimised."""

from boconfl.indicators.area import hypervolume
from boconfl.indicators.distance import epsilon, igd_plus
from boconfl.indicators.dominance import coverage, share_found
from boconfl.indicators.points import pooled, worst_point

__all__ = ["coverage", "epsilon", "hypervolume", "igd_plus", "pooled", "share_found", "worst_point"]
