"""The options that shape a briefing and a decision."""

import re
from collections.abc import Callable
from typing import Any

from forecomb.api.data import ReadOptions, examine
from forecomb.api.evidence import Decision
from forecomb.briefing.topics import Topic, at_site, by_urgency, require_decidable
from forecomb.cli.options import OutputOptions
from forecomb.core.errors import InputError
from forecomb.core.options.declared import READING
from forecomb.core.result import Result
from forecomb.desk.variables import options_for, variables_of

_SIDE = re.compile(r":(above|below)=([^:]*)$")


def check(output: OutputOptions) -> None:
    """What can be refused before any work is done."""
    require_decidable(output.cost, output.loss, True)  # an event, or a site table, brings its own threshold
    if output.also and not output.briefing:
        raise InputError("--also adds a variable to the briefing. Add --briefing FILE.")
    if output.site_thresholds and not output.briefing and output.cost is None:
        raise InputError(
            "--site-thresholds is for a briefing or a decision. Add --briefing FILE, or --cost and --loss."
        )
    for each in output.also or ():
        _parsed(each)


def watched(output: OutputOptions) -> dict[str, Any]:
    return {name: getattr(output, name) for name in ("threshold", "below", "site_thresholds", "cost", "loss")}


def decision(result: Result, output: OutputOptions) -> Decision | None:
    """For the most urgent forecast, at --site if that is given."""
    if output.cost is None:
        return None
    topic = Topic(result, **watched(output))
    item = at_site(by_urgency([topic]), topic.result, output.site)
    if (found := topic.decision(item.row)) is None and output.site:
        raise InputError(f"{item.site} has no threshold to decide on. Give --threshold, or choose another site.")
    return found


def other_topics(
    source: Any, output: OutputOptions, settings: dict[str, Any], forecast: Callable[..., Result]
) -> list[Topic]:
    if not output.also:
        return []
    options = ReadOptions.of(**{each.name: settings[each.name] for each in READING if each.name in settings})
    variables = variables_of(source, options, examine(source, None, options).log)
    wanted = [(options_for(name, variables, settings), sides) for name, sides in map(_parsed, output.also)]
    return [Topic(forecast(**own), **sides) for own, sides in wanted]


def _parsed(text: str) -> tuple[str, dict[str, Any]]:
    name, sides = text, {}
    while found := _SIDE.search(name):
        try:
            sides["threshold" if found[1] == "above" else "below"] = [float(each) for each in found[2].split(",")]
        except ValueError:
            raise InputError(
                f"--also cannot be {text!r}. Write it as wind:above=15,25 or temperature:below=0."
            ) from None
        name = name[: found.start()]
    return name, sides
