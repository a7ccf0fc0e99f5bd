"""Whether a model's next error can be predicted."""

from forecomb.api.papers import SpectralCorrection
from forecomb.ui import answer, controls, method_settings, record, sharing, shell
from forecomb.ui.views import correction

with shell.page("correct", "archive", "field") as data:
    run = data.run("correct", method_settings.for_method("correct", data))
    view = None
    if is_field := isinstance(run.result.evidence, SpectralCorrection):
        lead, series = correction.field_answer(run.result)
    else:
        view = answer.answer(run.result)
        lead, series = view.lead, run.result.evidence.series(run.result, view.site, view.lead)
    answer.findings(run.result)
    controls.tabs(
        maps=("Maps", lambda: correction.maps(run.result, lead)) if is_field else None,
        series=("The corrections", lambda: correction.corrections(run.result, series)),
        record=("Before and after", lambda: record.track_record(run.result, view)),
        equation=("The equation", lambda: correction.equation(run.result, series)),
        steps=("Steps by w", lambda: correction.steps_by_weight(run.result, series)),
        methods=("Method 1 or 2", correction.two_methods),
    )
    sharing.page_foot(run)
