"""Construction, neighbourhoods and both phases of the local search, on compiled kernels."""
