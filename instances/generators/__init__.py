"""Seeded families of instances: towns, random graphs, and those of the published study."""

from boconfl.instances.generators.benchmarks import confl, study
from boconfl.instances.generators.graphs import random
from boconfl.instances.generators.town_maps import write_town_map
from boconfl.instances.generators.towns import town

__all__ = ["confl", "random", "study", "town", "write_town_map"]
