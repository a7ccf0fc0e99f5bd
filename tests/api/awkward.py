"""Archives that are degenerate in one way each."""

import numpy as np
import pandas as pd

from tests import support


def awkward(kind):
    rows = support.archive(models=3, sites=2, runs=90)
    first, day = rows["model"] == "m0", (rows["init_time"] - rows["init_time"].min()).dt.days
    values = ["forecast", "observed"]
    match kind:
        case "perfect member":
            rows.loc[first, "forecast"] = rows["observed"]
        case "all perfect":
            rows["forecast"] = rows["observed"]
        case "twins":
            rows.loc[rows["model"] == "m1", "forecast"] = rows.loc[first, "forecast"].to_numpy()
        case "constant member":
            rows.loc[first, "forecast"] = 10.0
        case "all-zero spell":
            rows.loc[
                rows["valid_time"].between("2020-01-01", "2020-01-25")
                | rows["valid_time"].between("2020-02-15", "2020-03-10"),
                values,
            ] = 0.0
        case "all zero":
            rows[values] = 0.0
        case "a third missing":
            return rows.sample(frac=2 / 3, random_state=0)
        case "a third blank":
            rows.loc[rows.sample(frac=1 / 3, random_state=0).index, values] = np.nan
        case "joins and retires":
            return rows[~(first & (day < 45)) & ~((rows["model"] == "m2") & (day > 45))]
        case "repeating member ids":
            return rows.rename(columns={"model": "member"})
        case "three days":
            return rows[day < 3]
        case "near 1e5":
            rows[values] = 1e5 + 1e-3 * rows[values]
        case "one row to forecast":
            rows = rows[first & (rows["site"] == "s0") & (rows["valid_time"] - rows["init_time"] == pd.Timedelta("1D"))]
            return rows.assign(observed=rows["observed"].where(day < 89))
        case "one row":
            return rows.head(1).assign(observed=np.nan)
        case "nothing observed":
            rows["observed"] = np.nan
        case "one wild value":
            rows.loc[rows["valid_time"] == "2020-02-01", "observed"] = 1e7
    return rows
