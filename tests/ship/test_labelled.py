import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from seaload.errors import InputError, SealoadWarning
from seaload.ship.dispersion import wave_number
from seaload.ship.labelled import check_spread_sea, make_rao
from seaload.ship.read import RaoOptions
from seaload.ship.readers.contents import MissingKeysError
from support.rao_files import BETA, OMEGA, expected

HEAVE = expected("heave")


def test_order_complex_values_and_labels_change_nothing():
    rao = make_rao(HEAVE, OMEGA, BETA, unit="m")
    assert_allclose(rao["amplitude"], HEAVE)
    turned = make_rao(1j * HEAVE[::-1, ::-1], OMEGA[::-1], BETA[::-1] - 360, unit="m/m")
    xr.testing.assert_identical(turned, rao)
    xr.testing.assert_identical(make_rao(rao["amplitude"].T, unit="m"), rao)
    xr.testing.assert_identical(make_rao(rao, unit="m"), rao)


def test_one_side_is_mirrored_with_a_warning():
    with pytest.warns(SealoadWarning, match="off the centre line"):
        amplitude = make_rao(HEAVE[:, :7], OMEGA, BETA[:7], unit="m")["amplitude"]
    assert_allclose(amplitude["beta"], BETA)
    assert_allclose(amplitude.sel(beta=300), HEAVE[:, 2])


def test_0_and_360_must_agree():
    beta = [*BETA, 360]
    assert make_rao(np.c_[HEAVE, HEAVE[:, 0]], OMEGA, beta, unit="m").sizes["beta"] == BETA.size
    with pytest.raises(InputError, match="0 degrees is given twice"):
        make_rao(np.c_[HEAVE, HEAVE[:, 6]], OMEGA, beta, unit="m")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"amplitude": HEAVE.T}, "shape"),
        ({"amplitude": HEAVE * np.nan}, "finite"),
        ({"amplitude": np.ma.masked_greater(HEAVE, 0.9)}, "finite"),
        ({"beta": np.radians(BETA)}, "radians"),
        ({"beta": None}, "needs omega and beta"),
        ({"omega": -OMEGA}, "frequencies"),
        ({"speed": 80}, "m/s"),
        ({"depth": -5}, "positive depth"),
        ({"unit": ""}, "not a unit"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(InputError, match=cause):
        make_rao(**{"amplitude": HEAVE, "omega": OMEGA, "beta": BETA, "unit": "m"} | change)


def test_a_coordinate_in_another_unit_is_refused():
    amplitude = make_rao(HEAVE, OMEGA, BETA, unit="m")["amplitude"]
    amplitude["omega"].attrs["units"] = "Hz"
    with pytest.raises(InputError, match="omega is in 'Hz'"):
        make_rao(amplitude, unit="m")


def test_a_spread_sea_needs_headings_all_round():
    rao = make_rao(HEAVE, OMEGA, BETA, unit="m")
    check_spread_sea(rao)
    with pytest.raises(InputError, match="none between 90 and 270"):
        check_spread_sea(make_rao(HEAVE[:, :4], OMEGA, BETA[:4], unit="m", symmetry="symmetric"))
    with pytest.raises(InputError, match="read_rao or make_rao"):
        check_spread_sea(rao["amplitude"])


def test_a_spike_is_doubted_only_where_the_ship_keeps_pace_with_the_waves():
    omega = np.linspace(0.2, 1.6, 71)
    amplitude = np.ones((omega.size, 7))
    amplitude[np.abs(omega - 0.98).argmin(), 0] = 5  # g / U at 10 m/s
    with pytest.warns(SealoadWarning, match="resonance near 0.98"):
        make_rao(amplitude, omega, BETA[:7], unit="m", symmetry="symmetric")
    with pytest.warns(SealoadWarning, match="5 m/m at 0.98 rad/s and heading 0"):
        make_rao(amplitude, omega, BETA[:7], unit="m", speed=10, symmetry="symmetric")


@pytest.mark.parametrize("depth", [0.5, 30, 5000])
def test_wave_number_solves_the_dispersion_relation(depth):
    omega = np.linspace(0, 6, 200)
    k = wave_number(omega, depth)
    assert_allclose(9.81 * k * np.tanh(k * depth), omega**2, rtol=1e-12)


def test_every_option_is_described():
    assert all(field.description for field in RaoOptions.model_fields.values())


def test_a_request_for_keys_can_cross_processes():
    error = MissingKeysError("ship.csv", {"unit": "m"})
    assert str(pickle.loads(pickle.dumps(error))) == str(error)
