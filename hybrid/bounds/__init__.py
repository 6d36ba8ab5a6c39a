"""Proved lower bounds on the front, and the relaxations' hints for the search."""
