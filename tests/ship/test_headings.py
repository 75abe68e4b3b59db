import pytest
from numpy.testing import assert_allclose

from seaload.errors import InputError
from seaload.ship.headings import HeadingSettings


@pytest.mark.parametrize(
    ("given", "angles", "weights"),
    [
        ({}, range(0, 360, 30), [1 / 12] * 12),
        ({"step": 360}, [0], [1]),
        ({"values": [180, 90], "probabilities": [3, 1]}, [180, 90], [0.75, 0.25]),
        ({"step": 120, "probabilities": {240: 3, "0": "1e0"}}, [0, 120, 240], [0.25, 0, 0.75]),
    ],
)
def test_angles_and_weights_survive_a_dump(given, angles, weights):
    settings = HeadingSettings.checked(given, "headings")
    assert_allclose(settings.angles, angles)
    assert_allclose(settings.weights, weights)
    assert HeadingSettings.model_validate_json(settings.model_dump_json()) == settings


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"step": 25}, "does not divide 360"),
        ({"step": 0}, "step"),
        ({"step": True}, "not true or false"),
        ({"step": 15, "values": [0]}, "Remove one"),
        ({"values": []}, "values"),
        ({"values": [0, 360]}, "under 360"),
        ({"values": [10, 10]}, "twice"),
        ({"relative_to": "ship"}, "'waves' or 'north'"),
        ({"probabilities": [1, 2]}, "2 probabilities for 12 headings"),
        ({"probabilities": {40: 1}}, "nearest is 30"),
        ({"probabilities": {30: 1, "30": 2}}, "twice"),
        ({"probabilities": {30: -1, 60: 2}}, "negative"),
        ({"probabilities": {}}, "all zero"),
        ({"probabilities": {30: float("nan")}}, "finite numbers"),
    ],
)
def test_bad_headings(given, message):
    with pytest.raises(InputError, match=message):
        HeadingSettings.checked(given, "headings")
