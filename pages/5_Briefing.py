"""What to send to the people who decide."""

from functools import partial

import streamlit as st

from forecomb.api.register import taking
from forecomb.briefing import briefing_html, briefing_text
from forecomb.ui import controls, method_settings, sharing, shell
from forecomb.ui.view import pick_any_site
from forecomb.ui.views import briefing

with shell.page("briefing") as data:
    row = st.container(horizontal=True)
    with row:
        methods = {name: each.title for name, each in taking(data.kind).items()}
        method = controls.choice(
            "method", "Method", methods, width=220, help="It uses the settings chosen on its own page."
        )
    run = data.run(method, method_settings.for_method(method, data))
    with row:
        site = pick_any_site(run.result, "Lead with")
        title = controls.words("title", "Title", max_chars=150, placeholder="Your own title")
    watched, others = briefing.pick_watched(run.result), briefing.pick_others(run)
    notes = controls.words(
        "notes",
        "Your notes",
        widget=st.text_area,
        max_chars=2000,
        height=68,
        placeholder="What the readers should know beyond the numbers",
    )
    asked = {name: value for name, value in {"title": title, "notes": notes, "site": site}.items() if value} | watched
    options = asked | {"also": [each.topic for each in others]}
    html, text = partial(briefing_html, run.result, **options), partial(briefing_text, run.result, **options)
    with st.container(horizontal=True):
        controls.download("Download the briefing", html, "briefing.html", "text/html", type="primary")
        controls.download("Download as text", text, "briefing.txt", "text/plain")

    def as_page() -> None:
        st.caption("One HTML file that opens offline. Print it from a browser: its first page stands alone.")
        st.iframe(html(), height=1100, alt="The briefing")

    controls.tabs(page=("As a page", as_page), text=("As a message", lambda: st.code(text(), None, wrap_lines=True)))
    sharing.page_foot(run, briefing=asked | ({"also": others} if others else {}))
