"""Instances to and from files and Python objects."""

from boconfl.instances.formats.reading import read
from boconfl.instances.formats.writing import write

__all__ = ["read", "write"]
