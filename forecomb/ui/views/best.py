"""What each step of the best forecast contributed."""

import numpy as np
import pandas as pd
import streamlit as st

from forecomb.charts import forecast as charts
from forecomb.charts.style import colour
from forecomb.ui import sharing, shell, show
from forecomb.ui.selection import Run

_EXPLAINED = {
    "lagged": "Weighs in earlier runs for the same time.",
    "correct": "Predicts the next error from the last ones.",
    "regimes": "Trusts each model where it has done well.",
}


def steps(run: Run) -> None:
    result, evidence = run.result, run.result.evidence
    parts, baseline = evidence.contributions(result), result.verdict.baseline
    left, right = st.columns(2)
    with left:
        show.chart(
            charts.ranking(parts, "Points of gain (%)", [colour(step) for step in parts.index]),
            "What each step contributed",
            f"The bars add up to the gain in RMSE over {baseline}. Steps overlap, so one that gets little credit "
            "here may still do well alone.",
        )
    with right:
        shares = pd.DataFrame(evidence.weights, columns=evidence.steps)
        shares[baseline.replace("the plain", "Plain")] = np.maximum(1 - shares.sum(axis=1), 0)
        show.chart(
            charts.shares_over_time(result.table["init_time"], shares, [colour(name) for name in shares], "Weight (%)"),
            "How the weights moved",
            f"It starts from {baseline}, and a step gains weight only as its record grows.",
        )
    show.heading(
        "See the methods behind it",
        "The regressions draw on earlier runs and recent errors, as these methods do. Regimes join with predictors.",
    )
    for column, (name, explanation) in zip(st.columns(3), _EXPLAINED.items(), strict=True):
        with column:
            if st.button(shell.PAGES[name].title, icon=f":material/{shell.PAGES[name].icon}:", key=f"explain {name}"):
                sharing.go_to(name, run.selection)
            show.caption(explanation)
