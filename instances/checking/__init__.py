"""Confirms plans and whole fronts from the instance alone, with none of the solvers' code."""
