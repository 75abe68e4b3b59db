import numpy as np
import pytest

from seaload.errors import InputError
from seaload.longterm.settings import LongTermSettings


def read(**given):
    return LongTermSettings.checked(given, "recipe.yaml")


def test_yaml_strings_lone_numbers_and_arrays_are_lists_of_numbers():
    assert read(probabilities=["1e-8", 0.01, "1e-08"]).probabilities == (1e-8, 1e-2)
    assert read(probabilities="1e-8").probabilities == (1e-8,)
    assert read(return_periods=25).return_periods == (25.0,)
    assert read(hs_above=np.array([1, 3])).hs_above == (1.0, 3.0)
    assert read(cell_weights=np.array([0, 2])).cell_weights == (0.0, 2.0)


def test_sensitivity_is_on_unless_switched_off():
    assert read().sensitivity == read(sensitivity=True).sensitivity is not None
    assert read(sensitivity=False).sensitivity is None
    assert read(sensitivity={"spreading": 5}).sensitivity.spreading == (5.0,)


@pytest.mark.parametrize("given", [{}, {"sensitivity": False, "cell_weights": [1, 2]}])
def test_a_dump_reads_back(given):
    settings = read(**given)
    assert read(**settings.model_dump(mode="json")) == settings


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"probabilities": [1]}, "probabilities.0: .*less than 1"),
        ({"probabilities": [0]}, "probabilities.0"),
        ({"probabilities": []}, "the list is empty"),
        ({"return_periods": [True]}, "not true or false"),
        ({"return_periods": [float("nan")]}, "return_periods.0"),
        ({"avoid_hs_above": True}, "not true or false"),
        ({"state_hours": 0}, "state_hours"),
        ({"weighting": "time"}, "'states' or 'cycles'"),
        ({"cell_weights": "areas"}, "Did you mean 'area'"),
        ({"cell_weights": [0, 0]}, "not all zero"),
        ({"cell_weights": [1, -1]}, "none negative"),
        ({"cell_weights": [1, float("inf")]}, "one number for each cell"),
        ({"probability": 0.1}, "Did you mean 'probabilities'"),
    ],
)
def test_bad_settings_are_refused(given, message):
    with pytest.raises(InputError, match=f"recipe.yaml: .*{message}"):
        read(**given)


@pytest.mark.parametrize(
    "given",
    [
        {"windows": [True]},
        {"windows": True},
        {"return_periods": [25, True]},
        {"hs_above": np.array([False, True])},
        {"cell_weights": [True, 2]},
        {"state_hours": True},
        {"seed": False},
        {"sensitivity": {"peakedness": [True]}},
    ],
    ids=str,
)
def test_true_is_not_taken_for_one(given):
    with pytest.raises(InputError, match=f"{next(iter(given))}.*not true or false"):
        read(**given)
