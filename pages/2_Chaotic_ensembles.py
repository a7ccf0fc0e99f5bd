"""Where a series goes next, and for how long one can tell."""

from forecomb.ui import controls, method_settings, record, sharing, shell
from forecomb.ui.views import chaos

with shell.page("chaos", "series") as data:
    run = data.run("chaos", method_settings.for_method("chaos", data))
    view = chaos.opening(run)
    controls.tabs(
        sites=None if view.site is None else ("All sites", lambda: chaos.all_sites(run, view)),
        chances=("Chances", lambda: chaos.chances(run, view)),
        record=("Skill by lead", lambda: record.track_record(run.result, view, also=("Climatology",))),
        spread=("Is the range honest?", lambda: chaos.spread(run)),
        dynamics=("Is it chaos?", lambda: chaos.dynamics(run, view)),
        members=("Members", lambda: chaos.members(run, view)),
    )
    sharing.page_foot(run)
    chaos.hand_over(run)
