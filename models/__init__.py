"""The formulations, and the one place that talks to HiGHS."""
