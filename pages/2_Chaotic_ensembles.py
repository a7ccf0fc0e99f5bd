"""Where a series goes next, and for how long one can tell."""

from forecomb.ui import controls, method_settings, record, sharing, shell
from forecomb.ui.views import chaos

TABS = {
    "sites": "All sites",
    "chances": "Chances",
    "record": "Skill by lead",
    "spread": "Is the range honest?",
    "dynamics": "Is it chaos?",
    "members": "Members",
}

with shell.page("chaos") as page:
    page.require("series")
    run = page.data.run("chaos", method_settings.for_method("chaos", page.data))
    view = chaos.opening(run)
    tab, body = controls.tabs({key: label for key, label in TABS.items() if key != "sites" or view.site is not None})
    with body:
        if tab == "sites":
            chaos.all_sites(run, view)
        elif tab == "chances":
            chaos.chances(run, view)
        elif tab == "record":
            record.track_record(run.result, view, also=("Climatology",))
        elif tab == "spread":
            chaos.spread(run)
        elif tab == "dynamics":
            chaos.dynamics(run, view)
        else:
            chaos.members(run, view)
    sharing.page_foot(run)
    chaos.hand_over(run)
