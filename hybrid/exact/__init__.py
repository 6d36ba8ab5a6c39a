"""Exact fronts, and the ε-constraint model behind them."""

from boconfl.exact.export import write_model
from boconfl.exact.solver import solve_exact
from boconfl.exact.sweep.weighted import weighted_sums

__all__ = ["solve_exact", "weighted_sums", "write_model"]
