import numpy as np

from forecomb.core.field import Field
from forecomb.regimes import naming
from forecomb.regimes.predictors import PredictorSet


def source(*names):
    latitude, longitude = np.array([60.0, 50, 40]), np.array([350.0, 0, 10])  # north first, across Greenwich
    fields = tuple(Field(name, np.empty(0), np.empty(0, np.int64), latitude, longitude) for name in names)
    return PredictorSet("+".join(names), (), np.empty(0), fields)


def test_a_map_is_named_by_its_strongest_feature():
    corner, calm = np.eye(9)[0], np.zeros(9)
    assert naming.of_map(source("mslp"), -corner) == "low pressure in the north-west"
    assert naming.of_map(source("z500"), corner[::-1]) == "high 500 hPa height in the south-east"
    assert naming.of_map(source("u850", "v850"), np.append(corner, calm)).startswith("more westerly flow")
    assert naming.of_map(source("v850", "u850"), np.append(corner, calm)).startswith("more southerly flow")


def test_labels_tell_regimes_apart():
    traits = [["a", "b"], ["a", "c"], ["d", "b"], ["a", "c"]]
    assert naming.distinct_labels(traits) == ["A, b", "A, c (1)", "D", "A, c (2)"]
