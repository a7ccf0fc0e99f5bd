"""Flags from the declarations of the options."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import make_dataclass
from typing import Annotated, Any

import typer

from forecomb.compute.threads import core_count
from forecomb.core.options import declared
from forecomb.core.options.option import Option

_MOST_JOBS_UNASKED = 4  # more gain little, cost memory, and are rude on a shared server
_SOURCES = "Files, a folder or a pattern, or example:NAME."


class OutputOptions(make_dataclass("Fields", [(each.name, Any, each.default) for each in declared.OUTPUT])):  # type: ignore[misc]
    """What to do with a result: an attribute for each output option."""


def sources(name: str) -> inspect.Parameter:
    """The positional argument that names the data."""
    return parameter(name, Annotated[list[str], typer.Argument(metavar=f"{name.upper()}...", help=_SOURCES)])


def parameter(name: str, annotation: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def command(
    first: inspect.Parameter, options: Iterable[Option], required: Iterable[str] = ()
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Makes a typer command of a function. It gets the argument, and then as keywords the options that were given."""
    flags = [_flag(option, option.name in required) for option in options if option.type is not object]

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        def run(**given: Any) -> None:
            argument = given.pop(first.name)
            argument = argument[0] if isinstance(argument, list) and len(argument) == 1 else argument
            function(argument, **{each.name: given[each.name] for each in flags if given[each.name] != each.default})

        run.__doc__ = function.__doc__
        run.__signature__ = inspect.Signature([first, *flags])  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in (first, *flags)}
        return run

    return decorate


def _flag(option: Option, required: bool) -> inspect.Parameter:
    one = str if option.is_list else option.type
    spelling = f"{option.flag}/--no-{option.flag[2:]}" if one is bool and option.default is None else option.flag
    metavar = option.metavar or ("|".join(option.choices) if one is str else "")
    flag = typer.Option(spelling, metavar=metavar or None, help=_help(option), show_default=False)
    annotation = Annotated[(list[one] if option.repeatable else one) | None, flag]  # type: ignore[valid-type]
    default = inspect.Parameter.empty if required else False if option.default is False else None
    return parameter(option.name, annotation, default)


def _help(option: Option) -> str:
    usual, published = option.default_for(paper=False), option.published
    facts = [
        option.example and f"As in {option.example}.",
        option.metavar and option.choices and f"One of: {', '.join(option.choices)}.",
        option.repeatable and "Repeatable.",
        not isinstance(usual, bool | None) and option.name != "jobs" and f"By default {usual}.",
        published and (f"With --paper, {published}." if usual else f"By default {published}."),
    ]
    return " ".join([option.help, *(fact for fact in facts if isinstance(fact, str) and fact)])


def inputs_of(source: str | list[str], given: Mapping[str, Any]) -> list[str]:
    """All that a command reads, which no output may replace."""
    named = [source, *(value for name, value in given.items() if declared.OPTIONS[name].is_input)]
    return [name for each in named for name in (each if isinstance(each, list) else [each])]


def in_memory(given: dict[str, Any]) -> dict[str, Any]:
    """For a run whose jobs are threads. Those of a result folder are processes, each with memory of its own."""
    return {"jobs": min(core_count(), _MOST_JOBS_UNASKED)} | given
