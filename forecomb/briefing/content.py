"""What a briefing says. Every sentence comes from the results' numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from forecomb.api.evidence import Decision
from forecomb.briefing.topics import Item, Topic, at_site, by_urgency
from forecomb.core import wording
from forecomb.core.errors import counted, some
from forecomb.core.notes import Kind, Note, Severity
from forecomb.core.options.naming import as_labels
from forecomb.core.result import Result
from forecomb.desk.sites import parts_of
from forecomb.desk.unusual import UNUSUAL
from forecomb.kinds.crossings import Crossing

BACKTEST = (
    "The record is a backtest: each past forecast used only what was known when it was issued. A change of model or "
    "climate can make it a poor guide."
)
_LIKELY = 0.5


@dataclass(frozen=True)
class Briefing:
    topics: Sequence[Topic]
    own_title: str | None
    notes: str | None
    site: str | None

    @cached_property
    def items(self) -> list[Item]:
        return by_urgency(self.topics)

    @cached_property
    def lead(self) -> Item:
        """The most urgent, at the chosen site if there is one. With nothing to rank, it is the first lead."""
        item = at_site(self.items, self.topics[0].result, self.site)
        ranked = item.topic.events or (len(self.items) > 1 and self.site is None)
        return item if ranked else replace(item, row=item.run.index[0])

    @property
    def several(self) -> bool:
        return len(self.topics) > 1

    @property
    def ordered_topics(self) -> list[Topic]:
        return list(dict.fromkeys(each.topic for each in (self.lead, *self.items)))

    @property
    def title(self) -> str:
        return self.own_title or f"{'Forecast' if self.several else self.topics[0].result.name or 'Forecast'} briefing"

    @property
    def issued(self) -> str:
        results = [topic.result for topic in self.ordered_topics]
        days = [wording.issued_at(each, each.latest["init_time"].max()) for each in results]
        if len(set(days)) > 1:
            days = [f"{day} ({each.name or 'Value'})" for day, each in zip(days, results, strict=True)]
        return f"Issued {some(dict.fromkeys(days))} · {some(dict.fromkeys(each.title for each in results))}"

    @property
    def sources(self) -> list[str]:
        """Such as "Simulated data.", which no reader may miss."""
        notes = (note for topic in self.topics for note in topic.result.remarks)
        return list(dict.fromkeys(note.text for note in notes if note.kind is Kind.SOURCE))

    @cached_property
    def decision(self) -> Decision | None:
        return self.lead.topic.decision(self.lead.row)

    @cached_property
    def answer(self) -> list[str]:
        """The first sentence is the one to read if only one is."""
        topic, row = self.lead.topic, self.lead.row
        stale = "This site is missing from the newest run, so this is an older forecast." * self.lead.stale
        chances, forecast = chance_sentence(self.lead), wording.what_to_issue(topic.result, row)
        if chances:  # which has said where and when
            forecast = f"Forecast: {wording.issued(topic.result, row)}."
        said = (chances, forecast, parts_sentence(self.lead), stale, self.decision and self.decision.sentence)
        return [sentence for sentence in said if sentence]

    @cached_property
    def extent(self) -> str:
        """How many sites are likely to cross a threshold, and how they are ranked."""
        watched = [each for each in self.items if _thresholds(each) and not each.stale]
        highest = {topic: topic.chances.max(axis=1).to_dict() for topic in self.topics}
        likely = sum(highest[each.topic][each.row] >= _LIKELY for each in watched)
        noun = "forecast" if self.several else "site"
        said = [f"Crossing a threshold is likelier than not for {likely:,} of {counted(len(watched), noun)}."] * bool(
            watched
        )
        if any(not topic.events and topic.unusual["chance"].notna().any() for topic in self.topics):
            said.append(f"“Unusual” is the chance of the site's highest, or lowest, {UNUSUAL:.0%} for the season.")
        if stale := [each.site for each in self.items if each.stale]:
            said.append(f"Missing from the newest run: {some(dict.fromkeys(stale), 4)}.")
        return " ".join(said)

    @property
    def alerts(self) -> list[str]:
        """The warnings that touch the newest run, those on the leading site first."""
        found = [(topic, note) for topic in self.ordered_topics for note in touching_today(topic.result)]
        leading = set(self.lead.run.index)
        found.sort(key=lambda each: each[0] is not self.lead.topic or leading.isdisjoint(each[1].rows))
        return [self.named(topic, as_labels(note.text)) for topic, note in found]

    def named(self, topic: Topic, text: str) -> str:
        return f"{topic.result.name or 'Value'}: {text}" if self.several else text

    @cached_property
    def trust(self) -> list[str]:
        """The record of the leading variable."""
        return [*verdicts(self.lead.topic.result), *([self.decision.record_sentence] if self.decision else [])]


def touching_today(result: Result) -> list[Note]:
    newest = set(result.latest.index)
    others = (note for note in result.remarks if note.kind is not Kind.SCREENING and note.severity is Severity.WARNING)
    return [*result.screened_today, *(note for note in others if not newest.isdisjoint(note.rows))]


def verdicts(result: Result) -> list[str]:
    said = (result.headline.sentence, wording.coverage(result))
    return [sentence for sentence in said if sentence]


def screening(result: Result) -> list[str]:
    return [note.text for note in result.remarks if note.kind is Kind.SCREENING]


def caveats(result: Result) -> list[str]:
    return [as_labels(note.text) for note in result.remarks if note.kind is not Kind.SCREENING]


def settings(result: Result) -> str:
    chosen = {name: value for name, value in result.settings.items() if value not in (None, [])}
    listed = (
        f"{name} = {some(value, 4) if isinstance(value, list | tuple | range) else value}"
        for name, value in chosen.items()
    )
    return some(listed, 20)


def subject(item: Item) -> str:
    return wording.subject(item.topic.result, item.row)


def parts_sentence(item: Item) -> str | None:
    parts, write = parts_of(item.topic.result, item.row), wording.amounts(item.topic.result)
    said = (
        f"{site} {write(value)}"
        for site, value in parts.nlargest(len(parts), "forecast")[["site", "forecast"]].to_numpy()
    )
    return f"That is the sum of its parts: {some(said, 6)}." if len(parts) else None


def chance_sentence(item: Item) -> str | None:
    pairs, units = zip(_thresholds(item), item.topic.chances.loc[item.row], strict=False), item.topic.result.units
    verb = "peaks at" if len(item.topic.events) == 1 and len(item.run) > 1 else "is"
    said = [
        f"{each.words(units, item.site)} {verb} {wording.chance(chance)}"
        for each, chance in pairs
        if math.isfinite(chance)
    ]
    when = wording.when(item.topic.result, item.topic.result.table["valid_time"].loc[item.row])
    return f"{subject(item)}, {when}: the chance of a value {', and '.join(said)}." if said else None


def _thresholds(item: Item) -> list[Crossing]:
    return [each for each in item.topic.events if each.is_threshold]
