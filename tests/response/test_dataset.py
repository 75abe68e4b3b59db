import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from seaload.errors import InputError, SealoadWarning
from seaload.response.dataset import integrate_response
from seaload.seastate.dataset import fit_spectra
from seaload.seastate.models import MODELS
from support.responses import DIRECTION, FREQ, bending, flat, ragged_spectra

pytestmark = pytest.mark.filterwarnings("error::seaload.errors.SealoadWarning")
SHIP = bending(3)


@pytest.fixture(scope="module")
def spectra():
    density = np.concatenate([ragged_spectra(), np.zeros((2, 25, 36), np.float32)])
    density[-1] = np.nan
    return xr.Dataset(
        {"efth": (("time", "site", "freq", "dir"), density.reshape(4, 2, 25, 36))},
        {"time": xr.date_range("2020", periods=4, freq="h"), "freq": FREQ, "dir": DIRECTION},
    ).assign_coords(lon=("site", [3.0, 4.0], {"units": "degrees_east"}))


@pytest.fixture(scope="module")
def states(spectra):
    return fit_spectra(spectra)


def test_the_result_is_labelled(spectra, states):
    headings = {"values": [180, 90], "probabilities": [3, 1]}
    found = integrate_response(states, SHIP, spectra=spectra, headings=headings)
    assert list(found.data_vars) == ["sigma", "tz"]
    assert found["sigma"].dims == ("time", "site", "model", "heading")
    assert list(found["model"].values) == ["hindcast", "four_parameter", "pm"]
    assert_array_equal(found["heading_probability"], [0.75, 0.25])
    assert (found.attrs["unit"], found.attrs["relative_to"]) == ("N.m", "waves")
    units = [found[name].attrs["units"] for name in ("sigma", "tz", "heading", "lon")]
    assert units == ["N.m", "s", "degree", "degrees_east"]
    assert (found["sigma"][3, 0] == 0).all()
    assert found["sigma"][3, 1].isnull().all()


def test_lazy_input_stays_lazy_and_changes_no_bit(spectra, states, no_compute):
    options = {"models": list(MODELS)[:5], "bandwidth": True}
    chunked = spectra.chunk(time=3, freq=10).transpose("dir", "site", "freq", "time")
    with no_compute():
        lazy = integrate_response(states.chunk(site=1, peak=2), SHIP, spectra=chunked, **options)
    assert all(values.chunks for values in lazy.values())
    eager = integrate_response(states, SHIP, spectra=spectra, **options)
    xr.testing.assert_identical(lazy.compute(), eager)


def test_spectra_may_stand_for_their_sea_states(spectra, states):
    expected = integrate_response(states, SHIP, spectra=spectra)
    for given in (spectra, spectra["efth"], spectra.merge(states)):
        xr.testing.assert_identical(integrate_response(given, SHIP), expected)
    alone = integrate_response(xr.DataTree(states), SHIP)
    xr.testing.assert_identical(alone, expected.drop_sel(model="hindcast"))


def test_a_hand_made_table_of_seas():
    seas = xr.Dataset({"hs": ("hs_class", [0, 2, 8, np.nan])}, {"tp": [7.0, 12.0]})
    sigma = integrate_response(seas, flat(), models="pm")["sigma"]
    assert sigma.dims == ("hs_class", "tp", "model", "heading")
    assert_allclose(*xr.broadcast(sigma, seas["hs"] / 4), rtol=1e-4)
    one = integrate_response(seas.isel(hs_class=1, tp=0), flat(), models="pm")["sigma"]
    assert_array_equal(one, sigma[1, 0])


def test_masked_states_are_left_out(states):
    sigma = integrate_response(states.where(states["lon"] > 3), SHIP)["sigma"]
    assert sigma[:, 0].isnull().all()
    assert_array_equal(sigma[:, 1], integrate_response(states, SHIP)["sigma"][:, 1])


def test_the_spread_limit_is_that_of_the_fit_unless_given(states):
    cut = states.assign_attrs(spread_limit=60.0)
    found = integrate_response(cut, SHIP)
    xr.testing.assert_identical(found, integrate_response(states, SHIP, spread_limit=60.0))
    whole = integrate_response(cut, SHIP, spread_limit=180)
    assert_array_equal(whole["sigma"], integrate_response(states, SHIP)["sigma"])
    assert (found["sigma"][0, 1, 0] < whole["sigma"][0, 1, 0]).all()


@pytest.mark.parametrize("model", ["hindcast", "multipeak", "pm"])
def test_a_short_rao_is_warned_of(spectra, states, model):
    with pytest.warns(SealoadWarning, match="ends at 0.5 rad/s"):
        integrate_response(states, flat(0.1, 0.5), spectra=spectra, models=[model])


def test_bad_input(spectra, states):
    later = spectra.assign_coords(time=spectra["time"] + np.timedelta64(1, "h"))
    for given, options, message in [
        (states, {"models": ["hindcast"]}, "needs the spectra"),
        (states, {"models": ["refined"]}, "needs refined_hs"),
        (states, {"spectra": later}, "differ in 'time'"),
        (states, {"spectra": spectra.isel(site=0)}, "differ in 'site'"),
        (states.isel(site=1), {"spectra": spectra.isel(site=0)}, "differ in 'lon'"),
        (states, {"headings": {"stepp": 10}}, "Did you mean 'step'"),
        (states.isel(peak=0), {"models": ["multipeak"]}, "no dimension 'peak'"),
        (states.rename(site="heading"), {}, "Rename it"),
        (states.drop_vars("direction"), {"headings": {"relative_to": "north"}}, "needs direction"),
        (states["hs"], {}, "must be a Dataset"),
    ]:
        with pytest.raises(InputError, match=message):
            integrate_response(given, SHIP, **options)
