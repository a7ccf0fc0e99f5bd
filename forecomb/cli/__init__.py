"""The `forecomb` command. Nothing heavy is imported until a command runs, so that --help is quick."""

import os
import signal
import sys
from typing import Annotated

import typer

from forecomb.api.register import METHODS
from forecomb.cli import dashboard, fetch, inspection, methods, verify
from forecomb.core.errors import InputError
from forecomb.core.version import __version__

_INTERRUPTED = 130

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("app")(dashboard.serve)
app.command("fetch")(fetch.fetch)
for method in METHODS.values():
    app.command(method.name)(methods.command_for(method))
app.command("inspect")(inspection.inspect)
app.command("verify")(verify.verify)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"forecomb {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turn an archive of forecasts, or a bare series, into a better forecast with an honest range.

    Try: forecomb best example:boe_wages
    """


def main() -> None:
    # A scheduler's stop signal then unwinds like Ctrl-C, which removes any half-written file.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="forecomb")
    except SystemExit as ending:
        if ending.code == _INTERRUPTED:  # a compiled loop cannot be stopped, and a normal exit would wait for it
            sys.stdout.flush()
            os._exit(_INTERRUPTED)
        raise
    except InputError as error:
        print(f"Error: {error.text}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(
            "Error: The machine ran out of memory. Split the data by site, or pick a part with --select.",
            file=sys.stderr,
        )
        sys.exit(2)
