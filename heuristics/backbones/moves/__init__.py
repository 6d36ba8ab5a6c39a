"""Kernels that change one backbone at one weight."""
