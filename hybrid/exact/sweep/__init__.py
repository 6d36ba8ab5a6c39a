"""The textbook methods on the whole MIP: ε-constraint, and weighted sums."""
