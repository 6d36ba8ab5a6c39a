"""Instances to and from files and Python objects."""

from boconfl.instances.formats.graphs import to_networkx
from boconfl.instances.formats.reading import read
from boconfl.instances.formats.tables.sheets import to_frames
from boconfl.instances.formats.writing import write

__all__ = ["read", "to_frames", "to_networkx", "write"]
