"""The Data page: how a file was read, and the controls that change it."""

import pandas as pd
import streamlit as st

from forecomb.api.data import (
    ROLES,
    SHARED_ROLES,
    Log,
    Reading,
    examine,
    matching,
    overview,
    suitability,
    suspect_values,
)
from forecomb.api.register import METHODS
from forecomb.charts import data as charts
from forecomb.core.archive import Archive
from forecomb.core.errors import InputError, counted
from forecomb.core.export.tables import csv_bytes
from forecomb.core.options.declared import OPTIONS, READING
from forecomb.core.series import Series
from forecomb.ui import controls, questions, sharing, shell, show
from forecomb.ui.cache import cached
from forecomb.ui.links import DATA_SCOPE, settings
from forecomb.ui.selection import TEXT_OPTIONS, Selection


def attempt(data: Selection) -> tuple[Reading | InputError, Log]:
    """The log is wanted even if reading fails: it lists the columns whose roles can mend that."""

    def read() -> tuple[Reading | InputError, Log]:
        log = Log()
        try:
            return examine(data.source.content, None, data.read_options(), log), log
        except InputError as error:
            return error, log

    return cached(("attempt", data.key), read, "Reading the data", bulky=True)


def report(data: Selection, reading: Reading) -> None:
    st.success(show.plain(overview.summary(reading)), icon=":material/check_circle:")
    show.notes(reading.data.remarks)
    _screening(data, reading)
    try:
        if isinstance(reading.data, Series) and reading.data.site is None:
            reading.data.regular()
    except InputError as error:
        shell.explain(error)
    show.chart(charts.coverage(reading.data))
    if isinstance(reading.data, Archive):
        _matching(reading.data, reading.log)
    left, right = st.columns(2)
    with left:
        show.heading("Coverage and gaps")
        show.bullets([*overview.coverage(reading.data), *reading.log.steps])
    with right:
        show.heading("Which methods suit it")
        for method, (suits, why) in suitability(reading.data).items():
            with st.container(gap="xxsmall"):
                if st.button(
                    METHODS[method].title,
                    icon=":material/check:" if suits else ":material/block:",
                    key=f"open {method}",
                    width=190,
                ):
                    if method in shell.PAGES:
                        sharing.go_to(method, data)
                    sharing.go_to("briefing", data, method=method)
                show.caption(why)
    show.heading("The first rows, as they were understood")
    show.table(overview.preview(reading.parts, 100), height=250)


def _matching(archive: Archive, log: Log) -> None:
    runs = matching.runs_by_model(archive)
    left, right = st.columns(2) if log.readings and len(runs) > 1 else (st.container(), st.container())
    if log.readings:
        with left:
            show.chart(
                charts.matched_observations(archive, *log.readings),
                "How the observations were matched",
                "Each forecast is checked against the large dot at its time. If those should be totals or extremes of "
                "the small ones and are not, set “A value stands for” below.",
            )
    if len(runs) > 1:
        with right:
            show.chart(charts.arrivals(archive, runs), "When each model arrives", " ".join(matching.arrivals(archive)))
    if pinned := matching.pinned_options(log):
        show.caption("In a scheduled job, these options keep the reading as it is here:")
        st.code(pinned, "bash", wrap_lines=True)


def _screening(data: Selection, reading: Reading) -> None:
    if reading.kind not in ("archive", "series"):
        return
    try:
        notes = cached(("suspect", data.key), lambda: suspect_values(reading.data), "Looking for suspect values")
    except InputError:
        return  # as for an irregular series, which is explained below
    if not notes:
        show.caption("Screening found no stuck, wild or mis-scaled values.")
        return
    with st.expander(f"Screening: {counted(len(notes), 'finding')}", expanded=True, icon=":material/report:"):
        show.bullets(notes)
        show.caption("The methods do this by themselves, and your file stays as it is. Settings can turn it off.")


def roles(data: Selection, log: Log) -> None:
    if not log.columns:
        return
    show.heading(
        OPTIONS["mapping"].label,
        "Double-click a role to change it. Several forecast columns are several models; leads and members are for "
        "one column each.",
    )
    before = {column: log.roles.get(column, "ignore") for column in log.columns}
    key = f"roles {hash((data.source.digest, *before.items(), *controls.items('map')))}"

    def edited() -> None:
        changes = {
            log.columns[int(row)]: change["Role"] for row, change in st.session_state[key]["edited_rows"].items()
        }
        sharing = [
            f"{role}={column}"
            for column, role in before.items()
            if role in ("forecast", "leads", "members", "quantiles") and column not in changes
        ]
        kept = [pair for pair in controls.items("map") if pair.partition("=")[2] not in changes]
        single = {role for role in changes.values() if role not in SHARED_ROLES}
        kept = [pair for pair in kept if pair.partition("=")[0] not in single]
        controls.store_items(
            "map", list(dict.fromkeys([*kept, *sharing, *(f"{role}={column}" for column, role in changes.items())]))
        )

    role = st.column_config.SelectboxColumn(options=list(ROLES), required=True)
    table = pd.DataFrame({"Column": list(before), "Role": list(before.values())})
    st.data_editor(
        table, column_config={"Role": role}, disabled=["Column"], hide_index=True, key=key, on_change=edited, width=520
    )


def options() -> None:
    show.heading("Reading options", "Leave them empty unless a message asks, or something above looks wrong.")
    in_grid = [option for option in READING if option in TEXT_OPTIONS or option.type is bool]
    for cell, option in zip(show.cells(len(in_grid), 3, vertical_alignment="bottom"), in_grid, strict=False):
        with cell:
            controls.declared(option, DATA_SCOPE)
    st.session_state["select"] = "; ".join(controls.items("select"))
    st.text_input(
        OPTIONS["select"].label,
        key="select",
        placeholder="as in station=Oslo; level=500",
        help=f"{OPTIONS['select'].help} On the command line: `--select`.",
        width=520,
        on_change=lambda: controls.store_items(
            "select", [part.strip() for part in st.session_state["select"].split(";") if part.strip()]
        ),
    )
    questions.second_file("obs")
    questions.second_file("sites")
    st.button("Reset roles and options", on_click=lambda: settings().forget(DATA_SCOPE))


def downloads(reading: Reading | InputError) -> None:
    st.divider()
    with st.container(horizontal=True):
        if isinstance(reading, Reading):
            controls.download(
                "Download in the standard layout",
                lambda: csv_bytes(overview.standard_table(reading.parts)),
                "forecomb-data.csv",
            )
            if (revisions := overview.revisions_table(reading.data)) is not None:
                controls.download("Download the revisions", lambda: csv_bytes(revisions), "forecomb-data_observed.csv")
        for kind, content in overview.TEMPLATES.items():
            st.download_button(f"Template: {kind}", content, f"{kind}-template.csv", "text/csv", on_click="ignore")
