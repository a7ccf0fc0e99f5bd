"""The chosen data: picking it in the sidebar, reading it, and running a method on it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from forecomb.api.data import (
    Example,
    Reading,
    ReadOptions,
    Upload,
    as_judged,
    cut,
    examine,
    find_example,
    with_bands,
    written_points,
)
from forecomb.api.register import METHODS
from forecomb.core.errors import InputError
from forecomb.core.field import Field
from forecomb.core.options.declared import READING
from forecomb.core.result import Result
from forecomb.ui import controls, sources
from forecomb.ui.cache import cached, was_computed
from forecomb.ui.links import DATA_SCOPE, SWITCH, settings
from forecomb.ui.sources import Source

# The reading options that a link gives as text. It must never name a file to open, so `at` is checked to hold points.
TEXT_OPTIONS = [
    option
    for option in READING
    if option.type is str and option.name not in ("mapping", "select") and (option.name == "at" or not option.is_input)
]


@dataclass(frozen=True)
class Selection:
    source: Source
    options: dict[str, Any]  # for the reader, without `obs`
    obs: Source | None
    sites: Source | None = None

    @property
    def other_files(self) -> dict[str, Source]:
        return {name: each for name, each in (("obs", self.obs), ("sites", self.sites)) if each}

    @property
    def example(self) -> Example | None:
        return find_example(self.source.argument if self.source.key.startswith("example:") else None)

    @property
    def key(self) -> tuple[Any, ...]:
        digests = [(name, each.digest) for name, each in self.other_files.items()]
        return self.source.digest, digests or None, sorted(self.options.items())

    def read_options(self) -> ReadOptions:
        """`at` may only hold points: a file's name in a link must not be opened."""
        if "at" in self.options and written_points(self.options["at"]) is None:
            raise InputError("Write the points as LAT,LON, with semicolons between them, as in 50.1,8.7; 48.1,11.6.")
        return ReadOptions.of(**self.options, **{name: each.content for name, each in self.other_files.items()})

    def read(self, kind: str | None = None) -> Reading:
        if kind == "archive" and was_computed(("read", None, self.key)) and (found := self.read()).kind == kind:
            return found
        read = partial(examine, self.source.content, kind, self.read_options())
        return cached(("read", kind, self.key), read, "Reading the data", bulky=True)

    def data_for(self, method: str) -> Any:
        """What the method is given. The papers' pages explain numbers, and so leave out the bands."""
        read, asked = self.read(METHODS[method].reads).data, self.read_options().categories
        if asked is None or method != "best":
            return read

        def banded() -> Any:
            as_judged(data := with_bands(read, asked))  # works the bands out, so that the cache keeps them too
            return data

        return cached(("bands", self.key), banded, bulky=True)

    def judged_for(self, method: str, as_of: str | None = None) -> Any:
        """The data that the rows of its result follow, or that as it stood at an earlier time."""
        data = as_judged(self.data_for(method))
        return cached(("cut", method, self.key, as_of), lambda: cut(data, as_of), bulky=True) if as_of else data

    @property
    def kind(self) -> str:
        """As the methods take it: a table by time is one of series."""
        kind = self.example.kind if self.example else self.read().kind
        return "series" if kind == "predictors" else kind

    def run(self, method: str, chosen: dict[str, Any], cancellable: str | None = None) -> "Run":
        """`chosen` holds the method's keywords; its predictors are Sources.

        With `cancellable`, the text of its progress bar, the work is dropped if the visitor moves on.
        """
        data, key = self.data_for(method), self.run_key(method, chosen)
        doing, may_cancel = cancellable or "Forecasting", bool(cancellable)
        result = cached(key, lambda: self.forecast(method, data, chosen), doing, bulky=True, cancellable=may_cancel)
        return Run(self, chosen, key, result)

    def forecast(self, method: str, data: Any, chosen: dict[str, Any]) -> Result:
        from forecomb.api import forecasting  # a page that finds its result in the cache need not import the methods

        given = {
            name: [each.content for each in value] if name == "predictors" else value for name, value in chosen.items()
        }
        timing = {name: self.options.get(name) for name in ("lead", "obs_delay") if isinstance(data, Field)}
        result = forecasting.forecast(method, data, **given, **timing).as_numbers
        # Files are recorded as a command names them, since a briefing must not show the server's paths.
        files: dict[str, Any] = {name: each.argument for name, each in self.other_files.items()}
        files |= {"predictor_files": [each.argument for each in chosen["predictors"]]} if "predictors" in chosen else {}
        return replace(result, settings=result.settings | self.options | files)

    def run_key(self, method: str, chosen: dict[str, Any]) -> tuple[Any, ...]:
        return method, self.key, sorted(chosen.items())

    def has_run(self, method: str, chosen: dict[str, Any]) -> bool:
        return was_computed(self.run_key(method, chosen))


@dataclass(frozen=True)
class Run:
    selection: Selection
    chosen: dict[str, Any]
    key: tuple[Any, ...]  # for caching what follows from the result
    result: Result


def choose(key: str) -> None:
    settings().store("data", "all", key)
    _data_changed()


def _data_changed() -> None:
    settings().forget(DATA_SCOPE)
    settings().arriving.clear()
    settings().from_link = False


def pick_data(default: str) -> Selection:
    """The sidebar's data controls. Until the visitor chooses, each page has its own `default` example."""
    state = settings()
    if state.arriving.get("data") == "upload":
        del state.arriving["data"]
        state.problems.append(
            "This link was made with an uploaded file, which a link does not include. Upload the same file to see "
            "the same result; until then an example is shown."
        )
        st.session_state["awaited"], state.arriving = dict(state.arriving), {}
    options = sources.labels("upload", kinds=("archive", "series", "field"))
    key = controls.choice("data", "Data", options, f"example:{default}", scope="all", then=_data_changed)
    example, noise = find_example(key), None
    if example and example.has_noise_control:
        noise = controls.slider(
            "noise",
            "Noise",
            0.0,
            1.0,
            example.noise,
            scope=DATA_SCOPE,
            step=0.01,
            help="Measurement noise, as a share of the signal's standard deviation.",
        )
    uploader(
        "upload",
        "Or upload your own",
        help="Text, JSON, spreadsheets, Parquet, NetCDF or GRIB: one file, several, or a zipped folder. They stay in "
        "this server's memory, for you alone.",
    )
    return Selection(sources.source(key, noise), _reading_options(), _other_file("obs"), _other_file("sites"))


def _other_file(role: str) -> Source | None:
    offered = {name: name for name in sources.labels(f"upload-{role}")}
    key = settings().value(role, DATA_SCOPE, offered, "", str)
    return sources.source(key) if key else None


def uploader(key: str, label: str, **more: Any) -> None:
    """The widget forgets its files on a page switch, so the content is kept with the visitor.

    Each upload gets a fresh widget, so that it replaces the last one and is not added to it.
    """
    widget = f"{key} widget {st.session_state.get('uploads taken', 0)}"

    def received() -> None:
        if not (files := st.session_state.get(widget)):
            return
        sources.keep_uploads(key, [Upload(file.name, file.getvalue()) for file in files])
        st.session_state["uploads taken"] = st.session_state.get("uploads taken", 0) + 1
        if key == "upload":
            choose(key)
            settings().arriving.update(st.session_state.pop("awaited", {}))
            settings().from_link = bool(settings().arriving)
        else:
            settings().store(key.removeprefix("upload-"), DATA_SCOPE, key)

    st.file_uploader(label, accept_multiple_files=True, key=widget, on_change=received, **more)


def _reading_options() -> dict[str, Any]:
    options: dict[str, Any] = {"mapping": controls.items("map"), "select": controls.items("select")}
    for option in TEXT_OPTIONS:
        parse: Any = {each: each for each in ("", *option.choices)} if option.choices else str
        options[option.name] = settings().value(option.name, DATA_SCOPE, parse, "", str)
    for name in (option.name for option in READING if option.type is bool):
        options[name] = settings().value(name, DATA_SCOPE, SWITCH, False, lambda on: "1" * on)
    return {name: value for name, value in options.items() if value}
