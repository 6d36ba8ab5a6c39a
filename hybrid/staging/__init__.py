"""A roll-out in stages: nested plans for rising budgets."""
