"""Whether to act on a forecast, and what that rule would have saved."""

from typing import Any

import pandas as pd
import streamlit as st

from forecomb.api.evidence import Decision, decide
from forecomb.charts import verification as charts
from forecomb.core import wording
from forecomb.core.errors import InputError
from forecomb.core.result import Result
from forecomb.ui import controls, show
from forecomb.ui.links import DATA_SCOPE

_MOST_LISTED = 500
_TITLES = {"way": "Way of deciding", "expense": "Total expense", "acted": "Acted", "missed": "Missed"}
_TITLES |= {"false_alarms": "In vain"}


def pick_cost_and_loss(cost: float | None = None, loss: float | None = None) -> tuple[float | None, float | None]:
    """The arguments are the defaults."""
    look: dict[str, Any] = {"scope": DATA_SCOPE, "width": 160}
    caught = "Paid if the threshold is crossed and you did not act."
    return (
        controls.number("cost", "Cost of acting", cost, help="Paid whenever you act, in any money.", **look),
        controls.number("loss", "Loss if caught out", loss, help=caught, **look),
    )


def decisions(
    result: Result,
    site: str | None,
    row: int | list[int],
    threshold: float | None,
    baseline: str | None = None,
    lower: float | None = None,
) -> None:
    """`row` is the case to decide on, or several to take the likeliest of.

    A `lower` threshold applies if the side “below” is chosen, which is the default when there is no other.
    """
    usual = "below" if threshold is None and lower is not None else "above"
    with st.container(horizontal=True):
        cost, loss = pick_cost_and_loss(1.0, 5.0)
        side = controls.choice("side", "The danger lies", dict(result.kind.dangers), usual, scope=DATA_SCOPE, width=200)
    if side == "below" and lower is not None:
        threshold = lower
    if threshold is None or cost is None or loss is None:
        st.info(
            "Give a threshold, the cost of acting and the loss if you are caught out. You then see whether to act, "
            "and what that rule would have saved.",
            icon=":material/rule:",
        )
        return
    if isinstance(row, list):
        row = int(
            result.chance_of_crossing(result.kind.crossing(side, threshold), result.table.loc[row]).round(3).idxmax()
        )
    try:
        decision = decide(result, threshold, cost=cost, loss=loss, side=side, site=site, row=row, baseline=baseline)
    except InputError as error:
        st.error(show.plain(error), icon=":material/error:")
        return
    box, icon = (st.warning, "notifications_active") if decision.act else (st.info, "check")
    box(f"**{show.plain(decision.sentence)}**", icon=f":material/{icon}:")
    show.sentences(decision.record_sentence)
    if decision.verdict.cases:
        _record(decision)
    _elsewhere(result, decision.today)


def _record(decision: Decision) -> None:
    left, right = st.columns(2)
    with left:
        show.heading("What each way of deciding would have cost")
        table = decision.record.reset_index()[list(_TITLES)].rename(columns=_TITLES)
        show.table(table, dict.fromkeys(table.columns[1:], "localized"))
        show.caption("Each past decision used only the chance issued then. Acting is taken to prevent the whole loss.")
    if decision.value.notna().any(axis=None):
        with right:
            show.chart(
                charts.value(decision.value, decision.cost / decision.loss),
                "Its worth at other stakes",
                "100% is perfect foresight. At 0% it does no better than always or never acting.",
            )


def _elsewhere(result: Result, today: pd.DataFrame) -> None:
    acting = today[today["act"]].sort_values("chance", ascending=False, kind="stable")
    if len(today) == 1:
        return
    show.heading(f"The rule says to act on {len(acting):,} of the newest run's {len(today):,} forecasts")
    if len(listed := acting.head(_MOST_LISTED)):
        columns = {"Site": listed["site"]} if "site" in listed else {}
        columns["For"] = listed["valid_time"].map(lambda time: wording.when(result, time))
        show.table(pd.DataFrame(columns).assign(**{"Chance (%)": 100 * listed["chance"]}), {"Chance (%)": "%.0f"})
    if len(acting) > len(listed):
        show.caption(f"These are the {_MOST_LISTED} likeliest.")
