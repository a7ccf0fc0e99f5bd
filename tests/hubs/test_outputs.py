"""Output types, the types of columns, file formats, and the last check."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

import forecomb
from forecomb import InputError
from forecomb.hubs.bins import edges_of
from forecomb.hubs.checking import require_valid
from forecomb.hubs.rules import rules_of
from tests.hubs.hub import LEVELS, QUANTILES, optional, result_of, submitted, task, team_rows, write_data, write_rules

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DOUBLE = {"type": "double"}


def output(kind, ids=None, **value):
    return {kind: {"output_type_id": {"required": ids}, "is_required": False, "value": DOUBLE | value}}


def samples(count=4, value=DOUBLE, **more):
    rules = {"type": "integer", "min_samples_per_task": count, "max_samples_per_task": count} | more
    return {"sample": {"output_type_id_params": rules, "is_required": True, "value": value}}


def values(table, kind):
    return table.loc[table["output_type"] == kind, "value"].to_numpy().reshape(6, -1)


def test_every_output_type_comes_from_the_one_distribution(hub):
    result = result_of()
    low, high = (round(each) for each in result.latest["forecast"].quantile([0.3, 0.7]))
    bins = [f"[{low},{high})", f"[0,{low})", f"{high}+"]
    outputs = QUANTILES | output("mean") | output("median") | output("cdf", [high, low]) | output("pmf", bins)
    table = submitted(result, write_rules(hub, task(outputs | samples(500))))
    below = np.column_stack([result.chance_below(each) for each in (low, high)])
    np.testing.assert_allclose(values(table, "quantile"), result.quantiles(LEVELS))
    np.testing.assert_allclose(values(table, "median")[:, 0], result.median())
    np.testing.assert_allclose(values(table, "cdf"), below)
    np.testing.assert_allclose(values(table, "pmf"), np.diff(below, prepend=0, append=1), atol=1e-12)
    np.testing.assert_allclose(values(table, "sample"), result.scenarios(500))
    np.testing.assert_allclose(values(table, "mean")[:, 0], result.scenarios(20_000).mean(axis=1), atol=0.2)
    assert set(table.loc[table["output_type"] == "mean", "output_type_id"]) == {"NA"}


@pytest.mark.parametrize(
    ("labels", "whole", "edges"),
    [
        (["(0, 5]", "(5, Inf)"], False, [(5, True)]),
        (["<10", "10-19", "20 to 29", ">=30"], False, [(10, False), (19.5, False), (29.5, False)]),
        (["0-10", "10-20", ">20"], False, [(10, False), (20, True)]),
        (["0", "1-4", "5+"], True, [(0.5, False), (4.5, False)]),
        (["-0.1", "0", "0.1"], False, [(0, False), (0.1, False)]),
        (["0", "1", "2"], True, [(0.5, False), (1.5, False)]),
        (["0-9", "20-29"], False, None),
        (["0-10", "5-15"], False, None),
        (["low", "high"], False, None),
        (["2024-12-07", "2024-12-14"], False, None),
    ],
)
def test_bins(labels, whole, edges):
    assert edges_of(labels[::-1], whole=whole) == (edges and (labels, edges))


@pytest.mark.parametrize(
    ("compound", "rows_a_sample"),
    [(None, 6), (["reference_date"], 6), (["reference_date", "location"], 3), (["location", "horizon"], 1)],
)
def test_a_sample_id_spans_one_compound_task(hub, compound, rows_a_sample):
    rules = samples(value={"type": "integer", "maximum": 45.5}, compound_taskid_set=compound)
    table = submitted(result_of(), write_rules(hub, task(rules)))
    assert len(table) == 6 * 4 and set(table["output_type_id"].value_counts()) == {rows_a_sample}
    assert table["value"].dtype == np.int64 and table["value"].max() <= 45


def test_two_tasks_share_no_sample_id(hub):
    table = submitted(
        result_of(), write_rules(hub, *(task(samples(), location=optional(each)) for each in ("01", "US")))
    )
    assert table.groupby("output_type_id")["location"].nunique().tolist() == [1] * 8


@pytest.mark.parametrize("key", ["type_id", "output_type_id"])
def test_the_schemas_before_version_4(hub, key):
    outputs = {
        "mean": {key: {"required": None, "optional": ["NA"]}, "value": DOUBLE},
        "quantile": {key: {"required": [0.5], "optional": [0, 0.25, 1]}, "value": DOUBLE},
        "sample": {key: {"required": [1, 2], "optional": None}, "value": DOUBLE},
    }
    table = submitted(result_of(), write_rules(hub, task(outputs)))
    ids = table.groupby("output_type")["output_type_id"].unique().map(list).to_dict()
    assert ids == {"mean": ["NA"], "quantile": ["0", "0.25", "0.5", "1"], "sample": ["1", "2"]}


OTHER = task(output("pmf", ["down", "up"]), "trend", scenario=optional(1, 2))
WHOLE = output("quantile", LEVELS, type="integer")


@pytest.mark.parametrize(
    ("ending", "tasks", "config", "types"),
    [
        ("parquet", [task()], {}, ["double", "double"]),
        ("parquet", [task()], {"output_type_id_datatype": "character"}, ["string", "double"]),
        ("parquet", [task(WHOLE), OTHER], {"output_type_id_datatype": "auto"}, ["string", "double"]),
        ("arrow", [task(WHOLE | samples(value={"type": "integer"}))], {}, ["double", "int32"]),
        ("arrow", [task(samples())], {}, ["int32", "double"]),
        ("arrow", [task(output("mean"))], {}, ["string", "double"]),
    ],
)
def test_the_types_are_those_of_the_whole_hub(hub, ending, tasks, config, types):
    write_rules(hub, *tasks, admin={"file_format": [ending]}, **config)
    path = forecomb.write_submission(result_of(), hub.parent / "me-fc", hub=hub, target="cases")
    table = (parquet.read_table if ending == "parquet" else feather.read_table)(path)
    ids = [pa.date32(), pa.string(), pa.int32(), pa.string(), pa.date32(), *[pa.int32()] * (len(tasks) - 1)]
    assert path.suffix == f".{ending}" and table.schema.types[:-3] == ids
    assert list(map(str, table.schema.types[-2:])) == types
    assert len(forecomb.read(path, obs=result_of().table[["site", "valid_time", "observed"]])) == 6


def test_a_format_that_cannot_be_written(hub):
    with pytest.raises(InputError, match="takes only zarr"):
        submitted(result_of(), write_rules(hub, admin={"file_format": ["zarr"]}))


def test_a_task_id_that_the_teams_all_fill_alike(hub):
    write_data(write_rules(hub, task(age_group=optional("all", "65+"))), team_rows().assign(age_group="all"))
    (hub / "model-metadata").mkdir()
    with pytest.warns(UserWarning, match="age_group to be all|model-metadata/me-fc.yml") as warned:
        assert set(submitted(result_of(), hub)["age_group"]) == {"all"}
    assert len(warned) == 2


def changed(kind, **cells):
    return lambda table: table.assign(
        **{
            name: table[name].mask(table.index == (table["output_type"] == kind).idxmax(), to)
            for name, to in cells.items()
        }
    )


def test_the_last_check(hub):
    rules = QUANTILES | output("pmf", ["<50", "50+"]) | samples(compound_taskid_set=["location"], max_length=3)
    table = submitted(result_of(), write_rules(hub, task(rules))).astype({"horizon": str})
    round_ = rules_of(hub).rounds[9]
    require_valid(table, round_, "")
    for spoil, message in [
        (lambda table: pd.concat([table, table[:1]], ignore_index=True), "several forecasts"),
        (lambda table: table[1:], "requires the quantile 0.1"),
        (changed("quantile", location="FR"), "no task takes the row"),
        (changed("quantile", output_type_id="0.2"), "takes no quantile 0.2"),
        (changed("quantile", value=999), "fall as their ids rise"),
        (changed("quantile", value=np.nan), "missing or outside its limits"),
        (changed("pmf", value=0.123), "does not add up to 1"),
        (changed("sample", output_type_id="8"), "compound_taskid_set"),
        (changed("sample", output_type_id="long"), "only 3 characters"),
        (lambda table: table[:-1], "from 4 to 4 samples"),
    ]:
        with pytest.raises(InputError, match=message):
            require_valid(spoil(table), round_, "")
