"""Where a series goes next, and for how long one can tell."""

from forecomb.ui import answer, controls, method_settings, record, sharing, shell
from forecomb.ui.views import chaos

TABS = {
    "chances": "Chances",
    "record": "Skill by lead",
    "spread": "Is the range honest?",
    "dynamics": "Is it chaos?",
    "members": "Members",
}

with shell.page("chaos") as page:
    page.require("series")
    run = page.data.run("chaos", method_settings.for_method("chaos", page.data))
    view = answer.answer(run.result, movable_start=True)
    answer.findings(run.result)
    tab, body = controls.tabs(TABS)
    with body:
        if tab == "chances":
            chaos.chances(run, view)
        elif tab == "record":
            record.track_record(run.result, view, also=("Climatology",))
        elif tab == "spread":
            chaos.spread(run)
        elif tab == "dynamics":
            chaos.dynamics(run)
        else:
            chaos.members(run)
    sharing.page_foot(run)
    chaos.hand_over(run)
