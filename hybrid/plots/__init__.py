"""Matplotlib plots for papers and notebooks. Each draws on `ax`, or on a new figure, and returns the axes."""

from boconfl.plots.attainment import plot_attainment, plot_attainment_difference
from boconfl.plots.fronts import plot_fronts
from boconfl.plots.hypervolume import plot_hypervolume
from boconfl.plots.plan import plot_plan
from boconfl.plots.saving import drawing, save

__all__ = [
    "drawing",
    "plot_attainment",
    "plot_attainment_difference",
    "plot_fronts",
    "plot_hypervolume",
    "plot_plan",
    "save",
]
