"""How much earlier runs should count, and why."""

from forecomb.ui import answer, controls, method_settings, record, sharing, shell
from forecomb.ui.views import lagged

TABS = {
    "weights": "The weights",
    "record": "Track record",
    "runs": "Number of runs",
    "lab": "Theory lab",
    "figures": "The paper's figures",
}

with shell.page("lagged") as page:
    page.require("archive")
    run = page.data.run("lagged", method_settings.for_method("lagged", page.data))
    view = answer.answer(run.result, remark=lagged.share_of_earlier_runs, interest=-run.result.evidence.weights[:, 0])
    answer.findings(run.result)
    tab, body = controls.tabs(TABS)
    with body:
        if tab == "weights":
            lagged.weights(run, view)
        elif tab == "record":
            record.track_record(run.result, view, also=("Equal weights",))
        elif tab == "runs":
            lagged.number_of_runs(run)
        elif tab == "lab":
            lagged.theory_lab()
        else:
            lagged.paper_figures()
    sharing.page_foot(run)
