"""How much earlier runs should count, and why."""

from forecomb.ui import answer, controls, method_settings, record, sharing, shell
from forecomb.ui.views import lagged

with shell.page("lagged", "archive") as data:
    run = data.run("lagged", method_settings.for_method("lagged", data))
    view = answer.answer(run.result, remark=lagged.share_of_earlier_runs, interest=-run.result.evidence.weights[:, 0])
    answer.findings(run.result)
    controls.tabs(
        weights=("The weights", lambda: lagged.weights(run, view)),
        record=("Track record", lambda: record.track_record(run.result, view, also=("Equal weights",))),
        runs=("Number of runs", lambda: lagged.number_of_runs(run)),
        lab=("Theory lab", lagged.theory_lab),
        figures=("The paper's figures", lagged.paper_figures),
    )
    sharing.page_foot(run)
