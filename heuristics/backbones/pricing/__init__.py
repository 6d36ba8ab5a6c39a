"""Kernels that turn a backbone into points of the front."""
