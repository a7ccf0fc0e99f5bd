"""The briefing as HTML. Its first printed page stands alone, so what goes there is limited to what fits."""

import math
import textwrap
from functools import partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from forecomb.api.evidence import isotonic_reliability
from forecomb.briefing import content, tables
from forecomb.briefing.changes import change_sentence
from forecomb.briefing.content import Briefing
from forecomb.briefing.topics import Item, Topic
from forecomb.charts import forecast as charts
from forecomb.charts.spec import Trace
from forecomb.charts.style import PALETTE, line
from forecomb.charts.svg import as_svg
from forecomb.charts.verification import reliability
from forecomb.core import wording
from forecomb.core.errors import counted
from forecomb.core.result import Result
from forecomb.core.version import __version__

# The first page, on Letter paper, which is shorter than A4.
_LINE = 105  # letters, a little under the usual count
_LINES = 30  # beside the chart and the headings
_TABLE_LINE, _PADDING = 100, 2  # letters; figures are wider than the average letter
_ROW_GAP = 0.35  # lines
_FEWEST_ROWS, _MOST_ROWS = 3, 14
_ALERT_LINES = _NOTE_LINES = 4
_FAN, _LOWEST_FAN, _HIGHEST_FAN, _LINE_PIXELS = 200, 130, 280, 17  # the chart takes up what is left

_MOST_LEADS = 24
_MOST_SITES = 40
_MOST_CHARTS = 2
_TEMPLATES = Environment(loader=PackageLoader("forecomb.briefing", ""), autoescape=True, undefined=StrictUndefined)
_TEMPLATES.globals["columns"] = tables.columns


def as_html(briefing: Briefing) -> str:
    lead, items, alerts = briefing.lead, briefing.items, _first_alerts(briefing.alerts)
    notes, many = _first_notes(briefing.notes or ""), len(items) > 1
    trust = briefing.named(lead.topic, " ".join(briefing.trust))
    texts = [*briefing.sources, *briefing.answer, *alerts, *notes.splitlines(), trust, briefing.extent]
    used = sum(map(_lines, texts)) + 3 * (bool(alerts) + bool(notes)) + 2 * (_lines(briefing.title * 2) - 1)
    first = tables.of_items(items[:_MOST_ROWS], several=briefing.several) if many else tables.of_leads(lead, _MOST_ROWS)
    room = min(max(int((_LINES - used) / _row_height(first)), _FEWEST_ROWS), _MOST_ROWS)
    first = first[:room] if many else tables.of_leads(lead, room)
    spare = _LINES - used - len(first) * _row_height(first)
    fan_height = int(min(max(_FAN + spare * _LINE_PIXELS, _LOWEST_FAN), _HIGHEST_FAN))
    return _TEMPLATES.get_template("briefing.html").render(
        briefing=briefing,
        alerts=alerts,
        notes=notes,
        first=first,
        first_title="Most urgent first" if many else None,
        left_out=(len(items) if many else len(lead.run)) - len(first),
        fans=_fans(lead, (700, fan_height), (340, 240)),
        fan_title=_caption(lead),
        has_range=lead.topic.result.kind.has_range,
        trust=trust,
        sections=[_section(briefing, topic, len(first)) for topic in briefing.ordered_topics],
        backtest=content.BACKTEST,
        version=__version__,
    )


def _lines(text: str) -> int:
    return len(text) // _LINE + 1


def _row_height(table: list[tables.Row]) -> float:
    """In lines. The columns of names wrap, in the width that the others leave."""
    widths = {each: max(len(row.get(each, "")) for row in table) + _PADDING for each in tables.columns(table)}
    names = sum(width for column, width in widths.items() if "name" in column.style)
    left = max(_TABLE_LINE - (sum(widths.values()) - names), _TABLE_LINE / 5)
    return max(math.ceil(names / left), 1) + _ROW_GAP


def _first_alerts(alerts: list[str]) -> list[str]:
    kept = [text for place, text in enumerate(alerts) if sum(map(_lines, alerts[: place + 1])) <= _ALERT_LINES]
    kept = kept or [textwrap.shorten(text, _ALERT_LINES * _LINE, placeholder=" …") for text in alerts[:1]]
    rest = len(alerts) - len(kept)
    return kept + [f"See the later pages for {counted(rest, 'more warning')} on this run."] * bool(rest)


def _first_notes(notes: str) -> str:
    """All of them if they fit."""
    lines = [part for each in notes.splitlines() for part in textwrap.wrap(each, _LINE) or [""]]
    return notes if len(lines) <= _NOTE_LINES else " ".join(lines[: _NOTE_LINES - 1]) + " … (in full on the next page)"


def _fans(item: Item, *sizes: tuple[int, int], legend: bool = True) -> list[Markup]:
    """Without the plain mean, which a screened value can throw far off the scale."""
    result = item.topic.result
    levels = [value for each in item.topic.events for value in each.marks(item.site)]
    models = [{"x": [], "y": []}] if result.kind.has_range else _model_lines(item)
    figure = charts.fan(result, item.run, *levels, beneath=models)
    when = partial(wording.when, result)
    return [as_svg(figure, *size, title=_caption(item), when=when, legend=legend) for size in sizes]


def _model_lines(item: Item) -> list[Trace]:
    """Each model's own chance, for as many as there are colours."""
    own = item.topic.result.comparisons.loc[item.run.index].filter(regex="^Model: ").dropna(axis=1, how="all")
    shown = zip(own.items(), PALETTE[1:], strict=False)
    return [
        line(item.run["valid_time"], chances, name.removeprefix("Model: "), hue, width=1, mode="lines+markers")
        for (name, chances), hue in shown
    ]


def _reliability(result: Result) -> Markup | None:
    if result.kind.has_range or not result.verdict.cases:
        return None
    figure = reliability(isotonic_reliability(result))
    figure.data[-1]["marker"]["size"] = 5  # one for all
    return as_svg(
        figure, 330, 200, title="How often it happened, by the chance given", when="{:.0f}".format, legend=False
    )


def _caption(item: Item) -> str:
    result = item.topic.result
    return wording.quantity(result) + result.kind.at_site(*wording.site_of(result, item.row))


def _section(briefing: Briefing, topic: Topic, on_first_page: int) -> dict[str, Any]:
    """A variable in detail, without what the first page has shown in full."""
    result, own = topic.result, [each for each in briefing.items if each.topic is topic]
    lead = briefing.lead if briefing.lead.topic is topic else own[0]
    leads_shown = len(briefing.items) == 1 and on_first_page == len(lead.run)
    sites_shown = len(own) == 1 or all(each in briefing.items[:on_first_page] for each in own)
    drawn = list({_caption(each): each for each in own if _caption(each) != _caption(briefing.lead)}.values())
    drawn = drawn if topic is briefing.lead.topic else own
    told = content.verdicts(result) if topic is not briefing.lead.topic else []
    gains = result.scores_by_lead["gain"].count() > 2 and charts.gain_by_lead(result)
    return {
        "result": result,
        "subject": content.subject(lead),
        "leads": [] if leads_shown else tables.of_leads(lead, _MOST_LEADS),
        "lead_count": len(lead.run),
        "sites": [] if sites_shown else tables.of_items(own[:_MOST_SITES], several=False),
        "site_count": len(own),
        "fans": [(_caption(each), *_fans(each, (340, 150), legend=False)) for each in drawn[:_MOST_CHARTS]],
        "change": change_sentence(result, lead.row),
        "evidence": list(filter(None, [*told, wording.beyond_bias(result), *result.findings])),
        "record": tables.of_record(result),
        "gains": gains and as_svg(gains, 330, 165, title="The gain by lead", legend=False),
        "reliability": _reliability(result),
        "screening": content.screening(result),
        "today": [note.text for note in result.screened_today],
        "caveats": content.caveats(result),
        "settings": content.settings(result),
    }
