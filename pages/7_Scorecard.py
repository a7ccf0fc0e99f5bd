"""Which models are any good, where and when."""

from forecomb.ui import method_settings, record, shell, takeaway

with shell.page("scorecard") as page:
    page.require("archive")
    run = page.data.run("best", method_settings.for_method("best", page.data))
    record.track_record(run.result, None)
    takeaway.takeaway(run)
