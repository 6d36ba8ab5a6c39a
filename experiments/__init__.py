"""The study, its baselines and the benchmarks."""
