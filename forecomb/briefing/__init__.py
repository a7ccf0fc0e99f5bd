"""Results as one HTML file that opens offline and prints, or as plain text for a message."""

from forecomb.briefing.document import FORMATS, briefing_html, briefing_text, write_briefing
from forecomb.briefing.topics import Topic

__all__ = ["FORMATS", "Topic", "briefing_html", "briefing_text", "write_briefing"]
