"""The controls of the Briefing page."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from forecomb.api.register import METHODS
from forecomb.briefing import Topic
from forecomb.core.result import Result
from forecomb.desk.variables import options_for
from forecomb.kinds import Feature
from forecomb.ui import controls, sharing, show
from forecomb.ui.links import DATA_SCOPE
from forecomb.ui.selection import Run
from forecomb.ui.variables import variables_in
from forecomb.ui.view import pick_numbers
from forecomb.ui.views.decisions import pick_cost_and_loss

_WIDTH = 160


@dataclass(frozen=True, repr=False)
class Other:
    """A further variable. It prints as `--also` takes it, and its repr is the Python that makes it."""

    name: str
    run: Run
    watched: dict[str, list[float]]

    @property
    def topic(self) -> Topic:
        return Topic(self.run.result, threshold=self.watched.get("threshold"), below=self.watched.get("below"))

    def __str__(self) -> str:
        sides = {"above" if key == "threshold" else key: values for key, values in self.watched.items()}
        return self.name + "".join(f":{side}={','.join(map(repr, values))}" for side, values in sides.items())

    def __repr__(self) -> str:
        call = sharing.python_call(self.run.selection, METHODS[self.run.result.method].function, self.run.chosen)
        return f"forecomb.Topic({call}{sharing.keywords(self.watched)})"


def pick_watched(result: Result) -> dict[str, Any]:
    """The keywords of a `Topic`. They are the home page's own settings, so they carry over from it."""
    if not result.kind.serves(Feature.THRESHOLDS):
        with st.container(horizontal=True):
            cost, loss = pick_cost_and_loss()
        return {"cost": cost, "loss": loss} if cost and loss and min(cost, loss) > 0 else {}
    with st.container(horizontal=True):
        upper, lower = result.kind.threshold_labels
        above = controls.number("threshold", upper, scope=DATA_SCOPE, placeholder="Threshold", width=_WIDTH)
        more = pick_numbers("also_above", "More thresholds")
        below = controls.number("below", lower, scope=DATA_SCOPE, placeholder="Threshold", width=_WIDTH)
        cost, loss = pick_cost_and_loss()
    own = [each for each in controls.items("site_thresholds") if each.rpartition("=")[0] in result.scores_by_site.index]
    thresholds = [above] * (above is not None) + more
    watched: dict[str, Any] = {"threshold": thresholds or None, "below": below, "site_thresholds": own or None}
    events = Topic(result, **watched).events
    if cost and loss and min(cost, loss) > 0 and events and not events[0].no_decision:
        watched |= {"cost": cost, "loss": loss}
    elif cost is not None or loss is not None:
        advice = "For advice on whether to act, give a threshold, and a cost and a loss above 0."
        show.caption((events and events[0].no_decision) or advice)
    return {name: value for name, value in watched.items() if value is not None}


def pick_others(run: Run) -> list[Other]:
    """Only for a file with several variables."""
    data, others = run.selection, []
    variables = variables_in(data)
    options = {name: options_for(name, variables, data.options) for name in variables.names}
    shown = {data.options.get("column"), *(each.partition("=")[2] for each in data.options.get("select", []))}
    offered = {name: name for name in options if name not in shown}
    for name in controls.several("also", "Also brief on", offered, [], placeholder="Other variables of this file"):
        with st.container(horizontal=True):
            watched = {
                "threshold": pick_numbers(f"above.{name}", show.plain(f"{name} above")),
                "below": pick_numbers(f"below.{name}", show.plain(f"{name} below")),
            }
        own = replace(data, options=options[name]).run(run.result.method, run.chosen)
        others.append(Other(name, own, {key: values for key, values in watched.items() if values}))
    return others
