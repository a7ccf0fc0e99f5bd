"""Joint draws. Each case keeps its own distribution, and the cases move together as their past normal scores did.

This is a Gaussian copula whose draws are random mixtures of the past runs' normal scores: a smooth Schaake shuffle.
"""

import numpy as np
import pandas as pd

from forecomb.compute.arrays import Floats, Ints, fill, ratio
from forecomb.core.distribution import Distribution
from forecomb.core.hierarchy import Hierarchy

_MOST_RUNS = 500  # the newest
_PRIOR_RUNS = 3.0  # the share of the guess below, until the record outweighs it
_PRIOR_MEMORY = 0.5  # a guess at how neighbouring leads' errors correlate
_SUREST = 1e-4  # a PIT value is kept this far from 0 and 1


def joint_odds(
    table: pd.DataFrame, lead: Floats, distribution: Distribution, cases: Ints, count: int, rng: np.random.Generator
) -> Floats:
    """(cases, count): the log-odds at which to read each case's distribution."""
    from scipy.special import log_ndtr

    site = pd.factorize(table["site"])[0] if "site" in table else np.zeros(len(table), dtype=np.int64)
    past, hidden = _past_scores(table, site * (lead.max() - lead.min() + 1) + lead, distribution, cases)
    runs = np.isfinite(past).sum(axis=1, keepdims=True)
    past = _unit_rows(fill(past))
    if hidden > 0:  # censored outcomes, such as dry days, attenuate the correlations; this undoes that
        patterns, strengths, _ = np.linalg.svd(past, full_matrices=False)
        past = _unit_rows(patterns * np.sqrt(np.maximum(strengths**2 - hidden, 0)))
    record_weight = runs / (runs + _PRIOR_RUNS) * past.any(axis=1, keepdims=True)
    guess = rng.standard_normal((len(cases), count))
    for row in np.flatnonzero(np.diff(site[cases]) == 0) + 1:
        guess[row] = _PRIOR_MEMORY * guess[row - 1] + np.sqrt(1 - _PRIOR_MEMORY**2) * guess[row]
    scores = (
        np.sqrt(record_weight) * (past @ rng.standard_normal((past.shape[1], count)))
        + np.sqrt(1 - record_weight) * guess
    )
    return log_ndtr(scores) - log_ndtr(-scores)


def coherent(
    draws: Floats, rows: pd.DataFrame, distribution: Distribution, tree: Hierarchy | None, *, rising: bool
) -> Floats:
    """The draws for `rows` of a result's table, made to add up to their parents and, if `rising`, never to fall."""
    cases, keys = rows.index.to_numpy(), [rows[name].to_numpy() for name in ("site", "init_time") if name in rows]

    def never_falling(values: Floats) -> Floats:
        ordered = pd.DataFrame(values).iloc[order := np.argsort(cases)]
        return ordered.groupby([each[order] for each in keys]).cummax().sort_index().to_numpy(copy=True)

    draws = never_falling(draws) if rising else draws
    if tree is None:
        return draws
    times = (rows[name].to_numpy().astype(np.int64) for name in ("init_time", "valid_time"))
    places = tree.places(tree.names.get_indexer(rows["site"]), *times)
    there, low, high = places >= 0, distribution.low[cases][places], distribution.high[cases][places]
    values, spread = np.where(there[:, :, None], draws[places], np.nan), distribution.spread(cases)[places]
    draws[places[there]] = tree.reconciled(values, spread * there, np.eye(len(tree.names)), low, high)[there]
    if rising or distribution.whole[cases].any():
        draws = np.where(distribution.whole[cases, None], draws.round(), draws)
        draws = never_falling(draws) if rising else draws
        draws[places[there]] = tree.within(draws[places], tree.whole(there), low, high)[there]
    return draws


def _unit_rows(table: Floats) -> Floats:
    return ratio(table, np.sqrt((table**2).sum(axis=1, keepdims=True)), 0.0)


def _past_scores(table: pd.DataFrame, series: Floats, distribution: Distribution, cases: Ints) -> tuple[Floats, float]:
    """(cases, past runs): the normal score at each case's site and lead, where it was known when the case was issued.

    Also the share of their variance that ties conceal.
    """
    from scipy.special import ndtri

    init, valid, observed = (table[name].to_numpy() for name in ("init_time", "valid_time", "observed"))
    wanted, own = np.unique(series[cases], return_inverse=True)
    known = np.flatnonzero(np.isin(series, wanted) & np.isfinite(observed) & (valid < init[cases].min()))
    run = np.unique(init[known], return_inverse=True)[1]
    run -= max(run.max(initial=0) + 1 - _MOST_RUNS, 0)
    known, run = known[run >= 0], run[run >= 0]
    below, at_most = np.clip(distribution.pit(observed[known], known), _SUREST, 1 - _SUREST).T
    # On a jump, such as a dry day, the score is its mean over the jump.
    density = [np.exp(-(ndtri(edge) ** 2) / 2) / np.sqrt(2 * np.pi) for edge in (below, at_most)]
    scores = np.full((len(wanted), run.max(initial=-1) + 1), np.nan)
    jump = np.where(at_most - below > 1e-6, at_most - below, 0)
    means = scores[np.searchsorted(wanted, series[known]), run] = ratio(density[0] - density[1], jump, ndtri(below))
    within = 1 + ratio(ndtri(below) * density[0] - ndtri(at_most) * density[1], jump) - means**2
    return scores[own], float(ratio(fill(within).sum(), len(known), 0.0))
