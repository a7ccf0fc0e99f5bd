"""What the home page adds for chances, and for a site that is the total of others."""

import pandas as pd
import streamlit as st

from forecomb.api import evidence
from forecomb.api.site_facts import levels_of
from forecomb.charts import sites as charts
from forecomb.charts.verification import reliability as reliability_chart
from forecomb.core import wording
from forecomb.core.result import Result
from forecomb.ui import show
from forecomb.ui.links import DATA_SCOPE, settings

_MOST_BUTTONS = 30


def reliability(result: Result) -> None:
    if not result.table["observed"].count():
        st.info("No chance has been checked against an outcome yet.")
        return
    groups = evidence.isotonic_reliability(result)
    about = "Larger dots hold more cases."
    show.chart(reliability_chart(groups), "Are the chances honest?", f"{evidence.calibration_sentence(groups)} {about}")


def parts(result: Result, row: int, rows: pd.DataFrame) -> None:
    """`rows` are the parts of the site of `row`."""
    case, write = result.table.loc[row], wording.amounts(result)
    left, right = st.columns([3, 2])
    with left:
        title = f"The parts of {case['site']} for {wording.when(result, case['valid_time'])}"
        show.chart(charts.parts(result, rows), title, f"They add up to {write(rows['forecast'].sum())}. Open one:")
        with st.container(horizontal=True):
            for site in rows.nlargest(_MOST_BUTTONS, "forecast")["site"]:
                st.button(show.plain(site), f"part {site}", on_click=settings().store, args=("site", DATA_SCOPE, site))
    if (levels := levels_of(result)) is None or levels["after"].isna().all():
        return
    with right:
        show.heading("What adding up did", "The typical error (RMSE) at each level, over all past forecasts.")
        titles = {"before": "Each alone", "after": "Added up"}
        table = levels[list(titles)].rename(columns=titles).assign(**{"Gain (%)": 100 * levels["gain"]})
        table.insert(0, "Level", [f"{each[0]}{f' +{len(each) - 1}' * (len(each) > 1)}" for each in levels["sites"]])
        show.table(table, dict.fromkeys(titles.values(), show.size_format(levels["after"])) | {"Gain (%)": "%+.1f"})
