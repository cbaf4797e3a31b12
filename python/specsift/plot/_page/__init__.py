"""The report as one HTML page that works offline."""

from .document import write_page
from .index import ReportIndex

__all__ = ["ReportIndex", "write_page"]
