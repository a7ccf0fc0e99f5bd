"""How the chosen file was read."""

from forecomb.core.errors import InputError
from forecomb.ui import sharing, shell
from forecomb.ui.views import data, fetch

with shell.page("data") as page:
    fetch.open_meteo(page.data, ready=True)
    reading, log = data.attempt(page.data)
    if isinstance(reading, InputError):
        shell.explain(reading)
    else:
        data.report(page.data, reading)
    data.roles(page.data, log)
    data.options()
    data.downloads(reading)
    sharing.reproduce(page.data, "inspect", "read", {})
