"""Errors that several readers raise, or that a caller must tell apart."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from forecomb.core.errors import InputError, some


class SeveralTargets(InputError):
    """A hub has several targets, which `choices` lists, and none was chosen."""


class NoObservations(InputError):
    """The forecasts have none: no column holds them, or none is for their sites and times."""


def which_column(problem: str, names: Sequence[str], kind: type[InputError] = InputError) -> InputError:
    return kind(f"{problem} Choose with --column from: {some(names, 20)}.", "column", names)


def several_targets(names: Sequence[str]) -> InputError:
    return which_column("The hub has several targets.", names, SeveralTargets)


def about_files(error: InputError, message: str, option: str | None = None) -> InputError:
    """What some files lack, the others may have, so only the choice of a target keeps its type.

    `option` serves if the error names none.
    """
    kind = SeveralTargets if isinstance(error, SeveralTargets) else InputError
    return kind(message, error.option or option, error.choices)


@contextmanager
def as_input_error(message: str, *kinds: type[BaseException]) -> Iterator[None]:
    """For what a library raises on a damaged file. `message` has a {} for the library's own words."""
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except kinds as error:
        raise InputError(message.format(error)) from error
