"""Each method's advanced settings, folded away in the sidebar. Its own page and the Briefing page share them."""

from typing import Any

import streamlit as st

from forecomb.ui import controls, past, sources
from forecomb.ui.links import DATA_SCOPE
from forecomb.ui.selection import Selection
from forecomb.ui.sources import Source


def for_method(method: str, data: Selection, day_in: Any = None, banner_in: Any = None) -> dict[str, Any]:
    """The keywords for the method's library function. The date control goes in the sidebar unless given a place."""
    with st.sidebar, controls.folded("Settings", "settings"):
        paper = method != "best" and controls.switch(
            "paper", "As published", scope=method, help="The paper's method exactly, without our safeguards."
        )
        chosen = _CONTROLS[method](data, paper)
        screening = {"on": "On", "off": "Off: use every value"}
        about = "Sets aside stuck, wild and mis-scaled values, and says so."
        if not paper and controls.choice("screen", "Screening", screening, scope=DATA_SCOPE, help=about) == "off":
            chosen["screen"] = "off"
        seed = controls.slider(
            "seed",
            "Random seed",
            0,
            99,
            0,
            scope="all",
            help="For the bootstrap and the clustering. A real finding survives a change of seed.",
        )
    with day_in or st.sidebar:
        as_of = past.pick_day(data, method)
    with banner_in or st.container():
        if as_of:
            past.banner(as_of)
    chosen |= {"paper": paper, "seed": seed, "as_of": as_of}
    return {name: value for name, value in chosen.items() if value}


def _best(data: Selection, _paper: bool) -> dict[str, Any]:
    return {"predictors": predictors(data)}


def _lagged(_data: Selection, paper: bool) -> dict[str, Any]:
    label, explanation = (
        ("Runs to combine", "Exactly this many get a weight.")
        if paper
        else ("Most runs to combine", "The record decides how many of them count.")
    )
    return {
        "lags": controls.slider("lags", label, 2, 12, 3 if paper else 6, scope="lagged", help=explanation),
        "non_negative": controls.switch(
            "non_negative",
            "No negative weights",
            scope="lagged",
            help="Keeps the forecast between the runs, at some cost in skill.",
        ),
    }


def _chaos(data: Selection, paper: bool) -> dict[str, Any]:
    usual = data.example.horizon if data.example and data.example.horizon else 12
    chosen: dict[str, Any] = {
        "horizon": controls.slider(
            "horizon", "Steps ahead", 1, 200, usual, scope=DATA_SCOPE, help="How far to forecast."
        ),
        "train_until": controls.words(
            "train_until",
            "Learn only until",
            scope=DATA_SCOPE,
            help="A date or step. Left empty, it refits as the series grows.",
        ),
    }
    if chosen["train_until"]:
        chosen["every"] = controls.slider(
            "every", "Steps between past starts", 1, 100, 6, scope="chaos", help="Fewer starts are quicker."
        )
    if not paper:
        chosen["smooth"] = controls.switch(
            "smooth", "Smooth noisy values", scope="chaos", help="Singular spectrum analysis that looks only backwards."
        )
        chosen["predictors"] = predictors(data)
    for name, example in (("dimensions", "1-5"), ("delays", "1-10,14"), ("alphas", "0.05,0.1,0.5"), ("degrees", "1-2")):
        chosen[name] = controls.words(
            name,
            f"{name.capitalize()} to search",
            scope="chaos",
            placeholder="Automatic",
            help=f"Numbers and ranges, as in {example}.",
        )
    return chosen


def _regimes(data: Selection, paper: bool) -> dict[str, Any]:
    chosen: dict[str, Any] = {"predictors": predictors(data)}
    scheme = "kmeans"
    if paper:
        schemes = {
            "kmeans": "K-means regimes",
            "genetic": "Genetic algorithm",
            "regression": "Regression",
            "window": "Sliding window",
            "record": "Whole record",
            "equal": "Equal weights",
        }
        chosen["scheme"] = scheme = controls.choice(
            "scheme", "Weights from", schemes, scope="regimes", help="Which dates set a model's weight."
        )
        chosen["bias"] = controls.choice(
            "bias",
            "Bias from",
            {"record": "The whole record", "recent": "The last 14 cases"},
            scope="regimes",
            help="The paper's B1 and B2.",
        )
    if scheme == "kmeans":
        chosen["clusters"] = controls.slider(
            "clusters",
            "Regimes",
            2,
            32,
            24 if paper else 4,
            scope="regimes",
            help="More regimes are more specific, and each has a thinner record.",
        )
    if scheme == "genetic":
        chosen["rules"] = controls.slider(
            "rules", "Rules", 1, 5, 2, scope="regimes", help="Each rule splits the dates in two."
        )
    if scheme == "window":
        chosen["window"] = controls.slider(
            "window", "Cases in the window", 1, 60, 7, scope="regimes", help="The paper found 7 days best."
        )
    return chosen


def _correct(_data: Selection, paper: bool) -> dict[str, Any]:
    automatic = {"": "As in the report" if paper else "Chosen by the record"}

    def pick(name: str, label: str, options: dict[Any, str], explanation: str) -> Any:
        return controls.choice(name, label, automatic | options, scope="correct", help=explanation)

    chosen = {
        "order": pick(
            "order",
            "Order of the equation",
            {order: str(order) for order in (1, 2, 3, 4)},
            "How many past corrections predict the next.",
        ),
        "weight": pick(
            "weight",
            "Weight of each new error",
            {weight: str(weight) for weight in (0.01, 0.025, 0.05, 0.1, 0.2, 0.4)},
            "The report's w. Larger adapts faster and is noisier.",
        ),
        "start": pick(
            "start",
            "Starting values",
            {"fitted": "Fitted to the last ten", "last": "The last raw values"},
            "What the prediction continues from.",
        ),
    }
    if paper:
        chosen["gate"] = pick(
            "gate",
            "When to correct",
            {"recent": "If the last ten fit well", "record": "If it has helped so far", "always": "Always"},
            "The two rules of section 6.4.",
        )
    return chosen


def predictors(data: Selection) -> list[Source]:
    """Files that describe the situation: from the data folder, uploaded, or an example's own."""
    own = [f"example:{data.example.predictors}"] if data.example and data.example.predictors else []
    uploaded = [key for key in sources.uploads() if key.startswith("upload-predictors")]
    options = sources.labels(*uploaded, kinds=("predictors",) if own else ())
    options.pop(data.source.key, None)
    chosen = controls.several(
        "predictors",
        "Predictors",
        options,
        own,
        help="Fields or indices known at issue. Without any, the data itself describes the situation.",
    )

    def received() -> None:
        for key in uploaded:
            del sources.uploads()[key]
        files = st.session_state.get("predictor files") or []
        for number, file in enumerate(files):
            sources.keep_upload(f"upload-predictors-{number}", file.name, file.getvalue())
        controls.store_items(
            "predictors",
            [key for key in chosen if key not in uploaded]
            + [f"upload-predictors-{number}" for number in range(len(files))],
        )

    controls.draw(
        st.file_uploader,
        "Upload predictors",
        accept_multiple_files=True,
        key="predictor files",
        on_change=received,
        help="Tables by time, or NetCDF fields.",
    )
    return [sources.source(key) for key in chosen]


_CONTROLS = {"best": _best, "lagged": _lagged, "chaos": _chaos, "regimes": _regimes, "correct": _correct}
