"""One page to send to the people who decide."""

import streamlit as st

from forecomb.briefing import briefing_html
from forecomb.ui import answer, controls, method_settings, shell, takeaway

METHODS_BESIDE = {"best": ("best", "lagged", "regimes", "correct"), "chaos": ("chaos",), "correct": ("correct",)}

with shell.page("briefing") as page:
    row = st.container(horizontal=True)
    with row:
        methods = {name: shell.PAGES[name].title for name in METHODS_BESIDE[page.data.usual_method()]}
        method = controls.choice(
            "method", "Method", methods, width=220, help="It uses the settings chosen on its own page."
        )
    run = page.data.run(method, method_settings.for_method(method, page.data))
    with row:
        site, threshold = answer.pick_site(run.result), answer.pick_threshold()
        title = controls.words("title", "Title", max_chars=150, placeholder="Your own title")
    notes = controls.words(
        "notes",
        "Your notes",
        widget=st.text_area,
        max_chars=2000,
        placeholder="What the readers should know beyond the numbers",
    )
    html = briefing_html(run.result, title=title, notes=notes, threshold=threshold, site=site)
    st.download_button(
        "Download the briefing",
        html,
        "briefing.html",
        "text/html",
        type="primary",
        icon=":material/download:",
        on_click="ignore",
    )
    st.caption("One HTML file that opens offline. Print it from a browser for a PDF.")
    with st.container(border=True):
        st.iframe(html, height=1300, alt="The briefing")
    extras = {"title": title, "notes": notes, "threshold": threshold, "site": site}
    takeaway.takeaway(run, briefing={name: value for name, value in extras.items() if value is not None})
