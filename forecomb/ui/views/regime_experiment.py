"""The Regime consensus page's tabs on the paper's experiment."""

from collections.abc import Callable

import streamlit as st

from forecomb.api.papers import GeneticRegimes, experiment
from forecomb.charts import regimes as charts
from forecomb.compute.arrays import fill, row_mean
from forecomb.core.errors import InputError
from forecomb.ui import controls, show
from forecomb.ui.cache import cached
from forecomb.ui.selection import Run
from forecomb.ui.view import View


def on_sample(draw: Callable[[Run, experiment.Sample, tuple], None], run: Run, view: View) -> None:
    """`draw` gets the dates at this site and lead, and their key in the cache, if there are enough."""
    archive = run.selection.judged_for("regimes", as_of := run.chosen.get("as_of"))
    key = (run.selection.key, as_of, run.chosen.get("predictors"), view.site, view.lead, run.result.settings["seed"])
    situation = run.result.evidence.situation
    try:
        sample = cached(("sample", key), lambda: experiment.sample_of(archive, situation, view.site, view.lead))
    except InputError as error:
        st.info(show.plain(error))
    else:
        draw(run, sample, key)


def splits(run: Run, sample: experiment.Sample, key: tuple) -> None:
    seed = run.result.settings["seed"]
    show.caption(
        f"Fifty random splits of the {len(sample.errors):,} dates at this site and lead: two thirds to train on, one "
        "third to test. Random splits flatter a method, so the verdict above does not use them."
    )
    left, right = st.columns(2)
    with left:
        most = min(32, len(sample.errors) // 3)
        clusters = controls.slider("split_clusters", "K-means clusters", 2, most, min(24, most))
    with right:
        rules = controls.slider("split_rules", "Rules of the genetic algorithm", 1, 5, 2)
    gains = cached(
        ("splits", key, clusters, rules), lambda: experiment.compare(sample, clusters=clusters, rules=rules, seed=seed)
    )
    show.chart(
        charts.train_against_test(gains),
        "Gain on training and on test dates",
        "The gap between a scheme's two bars is overfitting. Whiskers are one standard deviation over the splits.",
    )
    unbiased = sample.errors - fill(row_mean(sample.errors.T))
    described = cached(
        ("rules", key, rules),
        lambda: (
            GeneticRegimes(rules=rules, seed=seed)
            .fit(sample.predictors, unbiased)
            .describe(sample.names, run.result.evidence.models)
        ),
    )
    show.heading("The genetic algorithm's rules, fitted to all dates")
    show.bullets(described)


def tuning(run: Run, sample: experiment.Sample, key: tuple) -> None:
    seed = run.result.settings["seed"]
    show.caption("The paper's tuning plots, as the gain in MAE over equal weights, from ten random splits each.")
    surface = cached(("tune k-means", key), lambda: experiment.tune_kmeans(sample, seed=seed))
    regression = cached(("tune regression", key), lambda: experiment.tune_regression(sample, seed=seed))
    genetic = cached(("tune genetic", key), lambda: experiment.tune_genetic(sample, seed=seed))
    panels = [
        (charts.tuning_curve(sample.window_gains.to_frame("test"), "Cases in the window"), "Sliding window"),
        (charts.tuning_curve(regression, "Predictors"), "Regression"),
        (charts.tuning_surface(surface), "K-means: test gain (%) by clusters and predictors"),
        (charts.tuning_curve(surface.xs(len(sample.names), level=1), "Clusters"), "K-means with all predictors"),
        (charts.tuning_curve(genetic, "Rules"), "Genetic algorithm"),
    ]
    show.charts(panels)
