"""Studies, peers and benchmarks. Their command is `boconfl-study`."""
