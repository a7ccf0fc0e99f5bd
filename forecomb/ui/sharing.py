"""The foot of every page: downloads, the link, and the command and Python that reproduce the result."""

import shlex
from typing import Any

import streamlit as st

from forecomb.api.register import METHODS
from forecomb.core.export.tables import csv_bytes, file_bytes
from forecomb.core.options.declared import OPTIONS
from forecomb.ui import controls, fragments, links, shell, show
from forecomb.ui.selection import Run, Selection
from forecomb.ui.sources import Source


def page_foot(run: Run, briefing: dict[str, Any] | None = None) -> None:
    """`briefing` holds the options of the briefing on show, if there is one."""
    result = run.result
    st.divider()
    with st.container(horizontal=True):
        controls.download(
            "Download forecasts (CSV)", lambda: csv_bytes(result.by_category().table), f"forecomb-{result.method}.csv"
        )
        if result.grid:
            controls.download(
                "Download the grid (NetCDF)",
                lambda: file_bytes(result.save, ".nc"),
                f"forecomb-{result.method}.nc",
                None,
            )
        if briefing is None and st.button("Make a briefing", icon=":material/description:"):
            go_to("briefing", run.selection, method=result.method)
    reproduce(run.selection, result.method, METHODS[result.method].function, run.chosen, briefing)


def go_to(name: str, data: Selection, **values: str) -> None:
    """Open another page on the same data, even if that was only this page's default."""
    links.settings().store("data", "all", data.source.key)
    for key, value in values.items():
        links.settings().store(key, name, value)
    st.switch_page(shell.PAGES[name].script)


def reproduce(
    data: Selection, command: str, function: str, chosen: dict[str, Any], briefing: dict[str, Any] | None = None
) -> None:
    given = {**data.options, **data.other_files, **chosen}
    uploaded = any(
        each.is_upload for each in (data.source, data.obs, data.sites, *chosen.get("predictors", [])) if each
    )
    destination = ["--out", "forecomb.csv"] if briefing is None else ["--briefing", "briefing.html"]
    # Filled only when opened: the browser needs a third of a second to load the code highlighter.
    share = st.expander("Share or reproduce this", icon=":material/link:", key=fragments.SHARE, on_change="rerun")
    if not share.open:
        return
    with share:
        show.caption(
            "This link holds the settings, but not your uploaded file: whoever opens it must upload the file too."
            if uploaded
            else "This link opens the same data and settings on this server."
        )
        st.code(links.link(), None, wrap_lines=True)
        flags = [word for name, value in (given | (briefing or {})).items() for word in _flags(name, value)]
        st.code(shlex.join(["forecomb", command, data.source.argument, *flags, *destination]), "bash", wrap_lines=True)
        code = f"import forecomb\n\nresult = {python_call(data, function, chosen)}"
        if briefing is not None:
            code += f"\nforecomb.write_briefing(result, 'briefing.html'{keywords(briefing)})"
        st.code(code, "python", wrap_lines=True)


def python_call(data: Selection, function: str, chosen: dict[str, Any]) -> str:
    return f"forecomb.{function}({data.source.argument!r}{keywords(data.options | data.other_files | chosen)})"


def keywords(values: dict[str, Any]) -> str:
    return "".join(f", {name}={_as_written(value)!r}" for name, value in values.items())


def _as_written(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_written(item) for item in value]
    return value.argument if isinstance(value, Source) else value


def _flags(name: str, value: Any) -> list[str]:
    flag = OPTIONS[name].flag
    if value is True:
        return [flag]
    return [word for item in (value if isinstance(value, list) else [value]) for word in (flag, str(_as_written(item)))]
