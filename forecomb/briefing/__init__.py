"""A Result as one HTML file that opens offline and prints on a page or two."""

from forecomb.briefing.document import briefing_html, write_briefing

__all__ = ["briefing_html", "write_briefing"]
