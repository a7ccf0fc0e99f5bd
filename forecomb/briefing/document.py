"""Asking for a briefing."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from forecomb.briefing.content import Briefing
from forecomb.briefing.text import as_text
from forecomb.briefing.topics import Thresholds, Topic
from forecomb.core.export.tables import require_writable, whole_file
from forecomb.core.result import Result

FORMATS = (".html", ".htm", ".txt")


def write_briefing(
    result: Result,
    path: str | Path,
    *,
    title: str | None = None,
    notes: str | None = None,
    threshold: Thresholds = None,
    site: str | None = None,
    below: Thresholds = None,
    site_thresholds: Mapping[str, float] | Sequence[str] | None = None,
    cost: float | None = None,
    loss: float | None = None,
    also: Sequence[Result | Topic] = (),
) -> None:
    """Write the briefing as .html or .txt, whole or not at all.

    It leads with the most urgent site, or with `site`. The thresholds, `cost` and `loss` are as for a `Topic`, and
    `also` holds further variables.
    """
    as_words = require_writable(path, FORMATS).suffix.lower() == ".txt"
    watched = {"threshold": threshold, "below": below, "site_thresholds": site_thresholds, "cost": cost, "loss": loss}
    text = (briefing_text if as_words else briefing_html)(
        result, title=title, notes=notes, site=site, also=also, **watched
    )
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")


def briefing_html(result: Result, **options: Any) -> str:
    from forecomb.briefing.page import as_html  # a message needs no jinja2

    return as_html(_briefing(result, **options))


def briefing_text(result: Result, **options: Any) -> str:
    return as_text(_briefing(result, **options))


def _briefing(
    result: Result,
    title: str | None = None,
    notes: str | None = None,
    site: str | None = None,
    also: Sequence[Result | Topic] = (),
    **watched: Any,
) -> Briefing:
    others = [each if isinstance(each, Topic) else Topic(each) for each in also]
    return Briefing([Topic(result, **watched), *others], title, notes, site)
