"""Surveys and hubs have thousands of models, of which few answer at once. Tables by model must not grow with them all.

The first `OWN_COLUMNS` models to join have a column each. The later ones share further columns, which
each case fills from the left with those that it has. So later runs never move a value.
"""

import numpy as np

from forecomb.compute.arrays import Ints, group_ids

OWN_COLUMNS = 100


def assign_columns(case: Ints, model: Ints, cases: int, models: int) -> tuple[Ints, np.ndarray | None]:
    """The column of each value, and (cases, shared columns): the model in each, or -1. None if none is needed."""
    if models <= OWN_COLUMNS:
        return model, None
    late = np.flatnonzero(model >= OWN_COLUMNS)
    cell, column = group_ids(case[late], model[late]), model.copy()
    first = np.full(cases, len(late))
    np.minimum.at(first, case[late], cell)
    shared = cell - first[case[late]]
    shared_models = np.full((cases, shared.max(initial=0) + 1), -1, np.int32)
    shared_models[case[late], shared], column[late] = model[late], OWN_COLUMNS + shared
    return column, shared_models


def width(models: int, shared_models: np.ndarray | None) -> int:
    return models if shared_models is None else OWN_COLUMNS + shared_models.shape[1]
