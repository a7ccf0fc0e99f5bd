"""Which model to trust in today's situation."""

from forecomb.ui import answer, controls, method_settings, record, sharing, shell
from forecomb.ui.views import regime_experiment, regimes

TABS = {
    "today": "Today's regime",
    "maps": "Maps",
    "record": "Track record",
    "splits": "The paper's experiment",
    "tuning": "Tuning",
}

with shell.page("regimes") as page:
    page.require("archive")
    run = page.data.run("regimes", method_settings.for_method("regimes", page.data))
    view = answer.answer(run.result, remark=regimes.situation)
    answer.findings(run.result)
    tab, body = controls.tabs(TABS)
    with body:
        if tab == "today":
            regimes.today(run.result, view)
        elif tab == "maps":
            regimes.maps(run.result, view)
        elif tab == "record":
            record.track_record(run.result, view)
        elif tab == "splits":
            regime_experiment.splits(run, view)
        else:
            regime_experiment.tuning(run, view)
    sharing.page_foot(run)
