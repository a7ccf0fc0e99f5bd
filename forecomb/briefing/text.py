"""The briefing as plain text. It has no columns, so that it reads in any font and wraps on any screen."""

import re
from collections.abc import Iterable

from forecomb.briefing import content, tables
from forecomb.briefing.changes import change_sentence
from forecomb.briefing.content import Briefing
from forecomb.core.version import __version__

_MOST_LINES = 8  # of a list
_PLACES = (tables.VARIABLE, tables.SITE, tables.FOR)


def as_text(briefing: Briefing) -> str:
    lead, topics, items = briefing.lead, briefing.ordered_topics, briefing.items
    urgent = _lines(tables.of_items(items[:_MOST_LINES], several=briefing.several)) if len(items) > 1 else []
    urgent += [f"and {len(items) - _MOST_LINES:,} less urgent"] * (len(items) > _MOST_LINES)
    others = [briefing.named(each, " ".join(content.verdicts(each.result))) for each in topics[1:]]
    earlier = [briefing.named(each, text) for each in topics for text in content.screening(each.result)]
    caveats = [briefing.named(each, text) for each in topics for text in content.caveats(each.result)]
    told = {*briefing.alerts, *(briefing.named(each, text) for each in topics for text in briefing.sources)}
    parts = [
        _paragraph([briefing.title, briefing.issued, *briefing.sources]),
        _paragraph(briefing.answer),
        _list("Take care with this run", briefing.alerts),
        briefing.notes and "Forecaster's notes\n" + _paragraph(briefing.notes.splitlines()),
        _list("Most urgent first", urgent) + f"\n{_line(briefing.extent)}" * bool(urgent and briefing.extent),
        _list(content.subject(lead), _lines(tables.of_leads(lead, _MOST_LINES))),
        _list("What changed", [change_sentence(lead.topic.result, lead.row)]),
        _list("How far to trust it", [briefing.named(lead.topic, " ".join(briefing.trust)), *others]),
        _list("Screening of earlier runs", [text for text in earlier if text not in told]),
        _list("Caveats", [*(text for text in caveats if text not in told), content.BACKTEST]),
        f"forecomb {__version__}, data digest {', '.join(each.result.digest[:12] for each in topics)}",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _lines(table: list[tables.Row]) -> list[str]:
    kept = [column for column in tables.columns(table) if column.style != "extra"]
    lines = []
    for row in table:
        cells = {column: row[column] for column in kept if row.get(column, tables.NOTHING) not in (tables.NOTHING, "")}
        place = ", ".join(cells.pop(column) for column in _PLACES if column in cells)
        lines.append(f"{place}: {'; '.join(_said(*each) for each in cells.items())}")
    return lines


def _said(column: tables.Column, cell: str) -> str:
    if column == tables.ACT:
        return "act" if cell == "Yes" else "do not act"
    title = column.title[0].lower() + column.title[1:]
    return cell if column == tables.CHANCES else f"{cell} {title}" if column.style == "ours" else f"{title} {cell}"


def _list(heading: str, lines: list[str]) -> str:
    return _paragraph([heading, *(f"- {line}" for line in lines)]) if lines else ""


def _paragraph(lines: Iterable[str]) -> str:
    return "\n".join(map(_line, lines))


def _line(text: str) -> str:
    """A name from a file must not start a line of its own, or steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)
