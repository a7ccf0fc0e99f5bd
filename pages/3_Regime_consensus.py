"""Which model to trust in today's situation."""

from forecomb.ui import answer, controls, method_settings, record, sharing, shell
from forecomb.ui.views import regime_experiment, regimes

with shell.page("regimes", "archive") as data:
    run = data.run("regimes", method_settings.for_method("regimes", data))
    view = answer.answer(run.result, remark=regimes.situation)
    answer.findings(run.result)
    controls.tabs(
        today=("Today's regime", lambda: regimes.today(run.result, view)),
        maps=("Maps", lambda: regimes.maps(run.result, view)),
        record=("Track record", lambda: record.track_record(run.result, view)),
        splits=("The paper's experiment", lambda: regime_experiment.on_sample(regime_experiment.splits, run, view)),
        tuning=("Tuning", lambda: regime_experiment.on_sample(regime_experiment.tuning, run, view)),
    )
    sharing.page_foot(run)
