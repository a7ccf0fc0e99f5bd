"""The set-up that every page calls first. A deep link runs its page without app.py, so each must stand alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from forecomb.api.data import EXAMPLES
from forecomb.api.register import METHODS
from forecomb.core.errors import InputError
from forecomb.core.options.declared import READING
from forecomb.core.options.naming import as_labels
from forecomb.ui import demo, links, questions, selection, show, variables
from forecomb.ui.selection import Selection
from forecomb.ui.views import stored


class PageInfo(NamedTuple):
    script: str
    title: str
    icon: str
    question: str
    examples: tuple[str, ...]  # the first opens the page; all are offered when the chosen data does not suit


PAGES = {
    "best": PageInfo(
        "app.py",
        METHODS["best"].title,
        "home",
        "What should I issue, how sure is it, and does it beat the plain mean?",
        ("station_rain", "hub_admissions", "boe_inflation", "nino3"),
    ),
    "lagged": PageInfo(
        "pages/1_Lagged_weights.py",
        METHODS["lagged"].title,
        "layers",
        "How much should earlier runs count, and why?",
        ("boe_wages", "chaotic_forecasts"),
    ),
    "chaos": PageInfo(
        "pages/2_Chaotic_ensembles.py",
        METHODS["chaos"].title,
        "cyclone",
        "Where does this series go next, and for how long can one tell?",
        ("nino3", "lorenz", "henon"),
    ),
    "regimes": PageInfo(
        "pages/3_Regime_consensus.py",
        METHODS["regimes"].title,
        "map",
        "Which model should I trust in today's situation?",
        ("regime_ensemble", "boe_inflation"),
    ),
    "correct": PageInfo(
        "pages/4_Correction_series.py",
        METHODS["correct"].title,
        "tune",
        "Can the model's next error be predicted?",
        ("difference_equation", "boe_unemployment", "era5_pressure"),
    ),
    "scorecard": PageInfo(
        "pages/7_Scorecard.py",
        "Scorecard",
        "leaderboard",
        "Which of my models are any good, where and when?",
        ("station_rain", "hub_admissions", "boe_wages"),
    ),
    "briefing": PageInfo(
        "pages/5_Briefing.py",
        "Briefing",
        "description",
        "What do I send to the people who decide?",
        ("station_rain", "boe_wages", "nino3"),
    ),
    "data": PageInfo("pages/6_Data.py", "Data", "table", "Was my file read correctly?", ("boe_wages", "nino3")),
}

_KIND_NAMES = {"archive": "an archive of forecasts", "series": "a single series", "field": "a gridded field"}
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="M7 10 16 0v11z" fill="#9ccbe8"/>'
    '<path d="m1 13 3-5 3 2 8-4" fill="none" stroke="#0072b2" stroke-width="2"/></svg>'
)
_STYLE = """<style>
.stMainBlockContainer {max-width: 78rem; padding-top: 3.2rem}
/* Labels wrap, and are never cut off. */
[data-testid=stMetric] {min-width: 7.6rem}
[data-testid=stMetric] :is(p, [data-testid=stMetricValue] div) {white-space: normal}
.stTabs [role=tablist] {flex-wrap: wrap; row-gap: 0}
.st-key-town {min-width: min(100%, 20rem)}
.st-key-town > :first-child {padding-top: 0.45rem}
.st-key-town > :last-child {min-width: min(100%, 19rem)}
/* Places that stayed empty would each add a gap. */
.stElementContainer:has(> .stEmpty), [data-testid=stLayoutWrapper]:has(> :is(.stVerticalBlock, .stHorizontalBlock)
):not(:has(.stElementContainer > :not(.stEmpty), .stExpander)) {display: none}
</style>"""


@contextmanager
def page(name: str, *kinds: str) -> Iterator[Selection]:
    """Draws the frame, and turns bad input into a message, a question if one would settle it, and other data to try.

    An example that is not of one of the `kinds` is refused at once. For a file, the reader says so.
    """
    info = PAGES[name]
    st.set_page_config(f"{info.title} · forecomb", _ICON, layout="wide")
    st.html(_STYLE)
    demo.tighten_limits()
    links.settings().begin(name)
    st.session_state["charts drawn"] = 0
    st.header(info.title, anchor=False)
    about, problems = st.empty(), st.container()
    has_begun = False
    try:
        with st.sidebar:
            st.subheader("forecomb", anchor=False)
            with st.container(gap="xxsmall"):
                for other in PAGES:
                    link_to(other)
            data = selection.pick_data(info.examples[0])
        source = f"{data.example.title}. {data.example.description}" if data.example else data.source.label
        about.caption(f"{info.question}  \n**Data:** {show.plain(source)}")
        if stored.is_result(data.source):  # it is too large to read, and already forecast
            stored.result(data.source)
            _finish(problems)
            st.stop()
        with st.container():
            variables.pick_variable(data)
        if kinds and data.example and data.example.kind not in kinds:
            needed = " or ".join(_KIND_NAMES[kind] for kind in kinds)
            raise InputError(f"This page needs {needed}, and the chosen data is {_KIND_NAMES[data.example.kind]}.")
        has_begun = True
        yield data
        if data.example:
            show.caption(data.example.credit)
    except InputError as error:
        explain(error)
        st.markdown("Or try data that suits this page:")
        with st.container(horizontal=True):
            for example in info.examples:
                st.button(EXAMPLES[example].title, on_click=selection.choose, args=(f"example:{example}",))
    _finish(problems)
    if not has_begun:  # there is no data that suits, so the page's own script must not run
        st.stop()


def _finish(problems: DeltaGenerator) -> None:
    links.settings().report_misspelt()
    with problems:
        show.link_problems(links.settings().problems)
    links.write_address()
    links.settings().end()


def explain(error: InputError) -> None:
    st.error(show.plain(error), icon=":material/error:")
    if demo.is_on() and "the limit of" in error.text:
        st.caption(demo.ADVICE)
    questions.ask(error)
    if any(f"“{each.label}”" in as_labels(error.text) for each in READING) and links.settings().page != "data":
        link_to("data", "The Data page has all the reading options")


def point_to(name: str, reason: str) -> None:
    st.info(reason, icon=":material/arrow_forward:")
    link_to(name, f"Open {PAGES[name].title}")


def link_to(name: str, label: str | None = None) -> None:
    st.page_link(PAGES[name].script, label=label or PAGES[name].title, icon=f":material/{PAGES[name].icon}:")
