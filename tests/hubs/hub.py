"""Small hubs whose rules a test can set, and a result for them."""

import json
from functools import cache

import numpy as np
import pandas as pd

import forecomb

LEVELS = [0.1, 0.5, 0.9]
ROUNDS = pd.date_range("2024-10-05", periods=12, freq="7D")
LAST = ROUNDS[9]  # 7 December
QUANTILES = {"quantile": {"output_type_id": {"required": LEVELS}, "is_required": True, "value": {"type": "double"}}}


def optional(*values):
    return {"required": None, "optional": list(values)}


def required(*values):
    return {"required": list(values), "optional": None}


def days(first, count):
    return list(pd.date_range(first, periods=count, freq="7D").strftime("%F"))


def task(outputs=QUANTILES, name="cases", *, offset=0, **ids):
    usual = {"reference_date": optional(*days(ROUNDS[0], 12)), "target": optional(name), "horizon": optional(0, 1, 2)}
    usual |= {"location": optional("01", "US")}
    usual |= {"target_end_date": optional(*days(ROUNDS[0] + pd.Timedelta(days=offset - 28), 22))}
    about = {"target_id": name, "target_keys": {"target": name}, "target_type": "continuous", "time_unit": "week"}
    return {"task_ids": usual | ids, "output_type": outputs, "target_metadata": [about]}


def write_rules(hub, *tasks, start=-6, end=-3, admin=None, round_=None, **config):
    due = {"relative_to": "reference_date", "start": start, "end": end}
    rules = {"round_id_from_variable": True, "round_id": "reference_date", "submissions_due": due}
    (hub / "hub-config").mkdir(parents=True, exist_ok=True)
    rounds = [rules | {"model_tasks": list(tasks or [task()])} | (round_ or {})]
    (hub / "hub-config/tasks.json").write_text(json.dumps({"rounds": rounds, **config}))
    (hub / "hub-config/admin.json").write_text(json.dumps(admin or {"file_format": ["csv"]}))
    return hub


def truth(day, target="cases"):
    return round(10 * len(target) + 20 * np.sin(day.day_of_year / 30), 1)


def team_rows(*, horizons=(0, 1, 2), offset=0, targets=("cases",), locations=("01", "US")):
    keys = {"reference_date": ROUNDS[:10], "target": targets, "horizon": horizons, "location": locations}
    keys["output_type_id"] = LEVELS
    rows = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
    ends = rows["reference_date"] + pd.to_timedelta(7 * rows["horizon"] + offset, "D")
    noise = np.random.default_rng(0).normal(0, 3, len(rows) // len(LEVELS)).repeat(len(LEVELS))
    value = list(map(truth, ends, rows["target"])) + noise + 10 * rows["output_type_id"]
    return rows.assign(target_end_date=ends, output_type="quantile", value=value)


def write_data(hub, rows, *, folder="model-output", tasks=("target", "location"), end="target_end_date"):
    for name in (f"{folder}/a-one", "target-data"):
        (hub / name).mkdir(parents=True)
    rows.to_csv(hub / folder / "a-one/2024-12-07-a-one.csv", index=False)
    observed = rows.loc[rows[end] < LAST, [*tasks, end]].drop_duplicates()
    observed = observed.assign(observation=list(map(truth, observed[end], rows.loc[observed.index, tasks[0]])))
    observed.to_csv(hub / "target-data/time-series.csv", index=False)
    return hub


@cache
def result_of(issued=-3, offset=0, horizons=(0, 1, 2), sites=("01", "US")):
    """From an archive that is no hub. Its runs are dated `issued` days after their rounds."""
    rows = team_rows(horizons=horizons, offset=offset, locations=sites).query("output_type_id == 0.5")
    ends = rows["target_end_date"]
    archive = {"site": rows["location"], "init_time": rows["reference_date"] + pd.Timedelta(days=issued)}
    archive |= {"valid_time": ends, "forecast": rows["value"], "observed": ends.map(truth)}
    return forecomb.lagged_forecast(pd.DataFrame(archive))


def submitted(result, hub, **task_ids):
    path = forecomb.write_submission(result, hub.parent / "me-fc", hub=hub, **task_ids)
    return pd.read_csv(path, dtype={"location": str, "output_type_id": str}, keep_default_na=False)
