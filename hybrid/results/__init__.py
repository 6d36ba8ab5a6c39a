"""What a solver returns, and choosing a plan from it."""
