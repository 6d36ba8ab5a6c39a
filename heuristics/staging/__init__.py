"""Nested plans for rising budgets, by simulated annealing on one tree whose links carry stage numbers."""
