"""`solve`: the local search, with the LP guide beside it."""
