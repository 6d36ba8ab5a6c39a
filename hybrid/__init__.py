"""Pareto fronts of the bi-objective connected facility location problem."""
