"""Synthetic instances."""
