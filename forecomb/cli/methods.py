"""The command of each registered method."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from forecomb.api.register import Registered
from forecomb.cli.options import OutputOptions, command, in_memory, sources
from forecomb.core.options.declared import OUTPUT, READING, RUN


def command_for(method: Registered) -> Callable[..., None]:
    def run(source: str | list[str], **given: Any) -> None:
        output = OutputOptions(**{option.name: given.pop(option.name) for option in OUTPUT if option.name in given})
        if "archive" in method.takes and _names_a_result_folder(source, output.out):
            from forecomb.cli import stored

            stored.run(method.name, source, output, given)
        else:
            from forecomb.cli import running

            running.run(method.name, source, output, in_memory(given))

    run.__doc__ = method.summary
    return command(sources(method.takes[0]), (*method.options, *OUTPUT, *RUN, *READING))(run)


def _names_a_result_folder(source: str | list[str], out: Path | None) -> bool:
    if not out or out.suffix.lower() in (".csv", ".parquet", ".nc"):
        return False
    from forecomb.api.folders import is_store

    return is_store(source) and (out.is_dir() or not out.suffix)
