"""Whether a model's next error can be predicted."""

from forecomb.api.papers import SpectralCorrection
from forecomb.ui import answer, controls, method_settings, record, sharing, shell
from forecomb.ui.views import correction

TABS = {
    "series": "The corrections",
    "record": "Before and after",
    "equation": "The equation",
    "steps": "Steps by w",
    "methods": "Method 1 or 2",
}

with shell.page("correct") as page:
    page.require("archive", "field")
    run = page.data.run("correct", method_settings.for_method("correct", page.data))
    view = None
    if is_field := isinstance(run.result.evidence, SpectralCorrection):
        lead, series = correction.field_answer(run.result)
    else:
        view = answer.answer(run.result)
        lead, series = view.lead, run.result.evidence.series(run.result, view.site, view.lead)
    answer.findings(run.result)
    tab, body = controls.tabs({"maps": "Maps", **TABS} if is_field else TABS)
    with body:
        if tab == "maps":
            correction.maps(run.result, lead)
        elif tab == "series":
            correction.corrections(run.result, series)
        elif tab == "record":
            record.track_record(run.result, view)
        elif tab == "equation":
            correction.equation(run.result, series)
        elif tab == "steps":
            correction.steps_by_weight(run.result, series)
        else:
            correction.two_methods()
    sharing.page_foot(run)
