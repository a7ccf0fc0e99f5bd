"""The Regime consensus page's tabs on the regimes themselves."""

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.charts import regimes as charts
from forecomb.charts.maps import field_map
from forecomb.compute.arrays import Floats, fill
from forecomb.core.field import Field
from forecomb.core.result import Result
from forecomb.ui import controls, show
from forecomb.ui.view import View

_TIMELINE_RUNS = 180
_MOST_MAPS = 12


def _weights(result: Result, row: int) -> pd.Series:
    return pd.Series(result.evidence.weights[row], result.evidence.models)


def situation(result: Result, row: int) -> str:
    weights, record, opening = _weights(result, row), result.evidence.fit_of(row), ""
    if record and np.isfinite(likeness := record.membership_of(row)).all():
        regime = int(likeness.argmax())
        opening = f"Today looks most like the regime of {record.traits(regime)} ({likeness[regime]:.0%})."
    elif record:
        opening = (
            "The predictors do not reach this run, so its regime comes from the archive and is not one of those shown."
        )
    leader = (
        f"{weights.idxmax()} gets the most weight, {weights.max():.0%}."
        if np.ptp(weights[weights > 0]) > 0.005
        else "The models get equal weights."
    )
    return f"{opening} {leader if len(weights) > 1 else ''}"


def today(result: Result, view: View) -> None:
    weights, record = _weights(result, view.row), result.evidence.fit_of(view.row)
    left, right = st.columns(2)
    with left:
        show.chart(charts.model_weights(weights), "Today's weights")
    if record is None:
        right.info(
            "The regimes are drawn in the default mode, once there are enough dates. The paper's schemes are "
            "compared in the last two tabs."
        )
        return
    with right:
        show.chart(
            charts.error_by_regime(result.evidence.error_by_regime(result, record)),
            "Each model's error by regime",
            "Mean absolute error after bias removal. Blue is better than that regime's average.",
        )
    table = result.table.iloc[record.rows]
    own = np.flatnonzero(
        (result.lead[record.rows] == view.lead) & (True if view.site is None else table["site"] == view.site)
    )[-_TIMELINE_RUNS:]
    show.chart(
        charts.timeline(table["init_time"].to_numpy()[own], fill(record.membership[own]), record.labels),
        "The regimes over time",
        "Each is named by what sets it most apart from the usual situation.",
    )


def maps(result: Result, view: View) -> None:
    record, given = result.evidence.fit_of(view.row), result.evidence.situation
    gridded = {
        source.name: index
        for index, source in enumerate(given.sources if record and record.patterns else ())
        if source.fields
    }
    if record is None or not gridded:
        st.info(
            "Maps need the default mode, and gridded fields as predictors. Add NetCDF files under Settings, or "
            "choose the eight-model example."
        )
        return
    index = gridded[controls.choice("field", "Field", {name: name for name in gridded}, width=250)]
    source, patterns = given.sources[index], record.patterns[index]
    show.heading("Each regime's mean map", "As a departure from the overall mean.")
    _map_rows(source.fields, result.evidence.mean_maps(result, record, index)[:_MOST_MAPS], record.labels)
    if patterns:
        show.heading(
            "The patterns that the regimes are built from",
            f"Rotated principal components, for one standard deviation. Together they hold {patterns.explained:.0%} "
            "of the variance.",
        )
        _map_rows(source.fields, patterns.maps, [f"Pattern {number + 1}" for number in range(len(patterns.maps))])


def _map_rows(fields: tuple[Field, ...], rows: Floats, titles: list[str]) -> None:
    ends = np.cumsum([len(field.latitude) * len(field.longitude) for field in fields])
    for field, values in zip(fields, np.split(rows, ends[:-1], axis=1), strict=True):
        grids = values.reshape(-1, len(field.latitude), len(field.longitude))
        limit = np.abs(fill(values)).max(initial=0)
        drawn = [field_map(grid, field.latitude, field.longitude, field.units, limit=limit) for grid in grids]
        show.charts([(each, f"{title} ({field.name})") for each, title in zip(drawn, titles, strict=False)])
