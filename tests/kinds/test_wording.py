import pandas as pd
import pytest

from forecomb.briefing.changes import change_sentence
from forecomb.core import wording
from forecomb.kinds import kind_named
from tests.kinds.cases import CASES


def test_a_band_that_ends_in_a_number_does_not_run_into_its_chance():
    assert "“up to 0” " in wording.what_to_issue(CASES["plain"].run(categories="0"))
    assert "“" not in wording.what_to_issue(CASES["bands"].result)


@pytest.mark.parametrize(
    ("name", "said", "unsaid"), [("direction", "clockwise", "rose"), ("plain", "rose", "clockwise")]
)
def test_directions_turn_and_quantities_rise(name, said, unsaid):
    result = CASES[name].result
    sentence = change_sentence(result, result.latest.index[0])
    assert said in sentence and unsaid not in sentence


@pytest.mark.parametrize(("change", "said"), [(0.01, "+1 point"), (-0.012, "-1 point"), (0.2, "+20 points")])
def test_a_change_of_a_chance_is_in_points(change, said):
    assert kind_named("event").written(change, 0, "", signed=True) == said


@pytest.mark.parametrize(("name", "side"), [("direction", "clockwise of"), ("plain", "above")])
def test_the_side_on_which_a_model_stands_apart(name, side):
    models, case = (
        pd.Series({"A": 335, "B": 336, "C": 360}),
        pd.Series({"q05": 320, "q25": 330, "q75": 340, "q95": 350}),
    )
    assert f"C stands apart, {side} the others" in kind_named(name).disagreement("335 to 0", models, case, ", ".join)
