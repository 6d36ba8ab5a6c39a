"""The published two-phase local search."""
