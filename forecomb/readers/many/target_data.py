"""Which of a hub's target data holds the observations of the target that is read."""

from dataclasses import replace

from forecomb.core.column_names import words
from forecomb.core.errors import InputError, some
from forecomb.hubs.config import Hub
from forecomb.hubs.rules import TARGET_FILES
from forecomb.readers.errors import several_targets
from forecomb.readers.formats.listing import File, listed
from forecomb.readers.layouts.hub_outcomes import depend_on_the_horizon
from forecomb.readers.layouts.roles import matching
from forecomb.readers.log import Log
from forecomb.readers.opening import plain_table
from forecomb.readers.options import ReadOptions


def with_target_data(files: list[File], hub: Hub, options: ReadOptions, log: Log) -> tuple[Hub, ReadOptions]:
    """The options with the observations among `files`, and with what the hub says of a target of categories."""
    asked = options.column or dict(options.select).get("target")
    found = matching(hub.name_of(asked), list(hub.targets)) if asked else list(hub.targets)
    target = found[0] if len(found) == 1 else asked or ""
    categories = hub.categories_of(target, as_asked=options.quantity == "category")
    if options.obs is None:
        usual = TARGET_FILES[::-1] if categories else TARGET_FILES
        options = replace(options, obs=_usual_files(files, usual) or _own_file(files, hub, target, log))
    if not categories:
        return hub, options
    order = options.categories or (None if hub.targets[target].kind == "nominal" else categories)
    sources = [file.source for file in listed(options.obs) or []] or [options.obs] * (options.obs is not None)
    if by_horizon := any(depend_on_the_horizon(plain_table(source).frame, target) for source in sources):
        log.warn("The category that came depends on the horizon, so each horizon of a place is a site of its own.")
    return replace(hub, sites_by_horizon=by_horizon), replace(options, quantity="category", categories=order)


def _usual_files(files: list[File], names: tuple[str, ...]) -> list[File]:
    by_name = ([file for file in files if file.path.parts[0].partition(".")[0] == name] for name in names)
    return next(filter(None, by_name), [])


def _own_file(files: list[File], hub: Hub, target: str, log: Log) -> list[File] | None:
    """Older hubs name their files freely."""
    if len(files) > 1 and not target and len(hub.targets) > 1:
        raise several_targets(list(hub.targets))
    files = _named_after(target, files) or files
    if len(names := [file.name for file in files]) > 1:
        raise InputError(
            f"The hub has several files of target data: {some(names)}. Give the right one with --obs.", "obs"
        )
    if files:
        log.warn(f"Took {names[0]} to hold the observations of this target. If it does not, give them with --obs.")
    return files or None


def _named_after(target: str, files: list[File]) -> list[File]:
    """Those nearest the top: dated snapshots and single sources lie further down."""
    named = [file for file in files if target and set(words(target)) <= set(words(file.path.name))]
    return [file for file in named if len(file.path.parts) == min(len(each.path.parts) for each in named)]
