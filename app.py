"""The home page: the best forecast of an archive, or the chaos forecast of a bare series."""

from forecomb.api.register import taking
from forecomb.ui import answer, controls, method_settings, record, sharing, shell
from forecomb.ui.views import chaos, today, welcome

with shell.page("best") as data, welcome.offers(data):
    method = next(iter(taking(data.kind)))
    if method == "correct":
        shell.point_to("correct", "This is a gridded field, which is corrected wave by wave on its own page.")
    elif method == "best":
        today.page(data)
    else:
        run = data.run(method, method_settings.for_method(method, data))
        view = answer.answer(run.result)
        answer.findings(run.result)
        shell.point_to("chaos", "This is a bare series, so it is forecast from its own past.")
        controls.tabs(
            sites=None if view.site is None else ("All sites", lambda: chaos.all_sites(run, view)),
            latest=("All leads", lambda: answer.forecast_table(run.result, run.result.latest, view.thresholds)),
            record=("Track record", lambda: record.track_record(run.result, view)),
        )
        sharing.page_foot(run)
