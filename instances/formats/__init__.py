"""Instances to and from files and Python objects."""
