"""How the chosen file was read."""

from forecomb.core.errors import InputError
from forecomb.ui import sharing, shell
from forecomb.ui.views import data, fetch

with shell.page("data") as chosen:
    fetch.open_meteo(chosen, ready=True)
    reading, log = data.attempt(chosen)
    if isinstance(reading, InputError):
        shell.explain(reading)
    else:
        data.report(chosen, reading)
    data.roles(chosen, log)
    data.options()
    data.downloads(reading)
    sharing.reproduce(chosen, "inspect", "read", {})
