"""The page, its style and its scripts, which `boconfl.report.page` joins into one file."""
