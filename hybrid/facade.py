"""What a `Result` offers beyond its data. It imports this on first use, and nothing else above itself."""

from boconfl.report.notebook import result_html
from boconfl.results.table import to_dataframe
from boconfl.storage.folder import save

__all__ = ["result_html", "save", "to_dataframe"]
