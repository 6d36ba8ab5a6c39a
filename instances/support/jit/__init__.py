"""What `compiled.py` adds to Numba: named tuples by reference, a shorter pipeline, and the cache."""
