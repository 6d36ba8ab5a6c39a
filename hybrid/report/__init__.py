"""The report: one HTML file in which to see the trade-off and choose a plan."""

from boconfl.report.page import write_report

__all__ = ["write_report"]
