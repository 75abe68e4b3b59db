import numpy as np
import pytest
import xarray as xr

from seaload.errors import InputError
from seaload.ingest.labelled import standard_spectra
from seaload.seastate.dataset import detect_peaks, fit_spectra
from seaload.seastate.fields import STATE_FIELDS
from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.fitting.refined import refine_block
from seaload.seastate.rebuild import fitted_spectrum
from seaload.seastate.settings import FitSettings
from seaload.seastate.shapes import jonswap
from support.seas import DIRECTION, FREQ, PARAMETERS, labelled, rough_seas, sea

MODELS = ["four_parameter", "multipeak", "pm", "iacs2023", "refined"]


@pytest.fixture(scope="module")
def spectra():
    density = rough_seas(24).reshape(4, 3, 2, 25, 36)
    density[0, 0, 0], density[1, 0, 0] = 0, np.nan
    latitude = ("lat", [50.0, 51, 52], {"units": "degrees_north"})
    return labelled(density, ("time", "lat", "lon")).assign_coords(lat=latitude)


@pytest.fixture(scope="module")
def states(spectra):
    return fit_spectra(spectra, refined=True)


def test_every_variable_of_the_kernels_is_labelled(spectra, states):
    arguments = spectra.efth.values, standard_spectra(spectra).freq.values, DIRECTION, FitSettings()
    bare = fit_block(*arguments) | refine_block(*arguments)
    assert set(states) == set(bare) == set(STATE_FIELDS)
    for name, values in bare.items():
        np.testing.assert_array_equal(states[name], values)
        assert states[name].attrs.keys() == STATE_FIELDS[name].attributes.keys()
    assert states.peak_tp.dims == ("time", "lat", "lon", "peak")
    assert states.refined_tp.dims == ("time", "lat", "lon", "component")
    xr.testing.assert_identical(states.lat, spectra.lat)


def test_flags_can_be_read_from_the_attributes(states):
    attributes = states.status.attrs
    masks = dict(zip(attributes["flag_meanings"].split(), attributes["flag_masks"], strict=True))
    assert states.status[:2, 0, 0].values.tolist() == [masks["calm"], masks["missing"]]
    assert attributes["flag_masks"].dtype == states.status.dtype


def test_chunked_input_stays_lazy_and_gives_the_same(spectra, states, no_compute):
    chunked = spectra.chunk(time=3, lat=2, freq=10, dir=20)
    with no_compute():
        lazy, peaks = fit_spectra(chunked, refined=True), detect_peaks(chunked)
        rebuilt = fitted_spectrum(lazy.chunk(component=1), "refined", FREQ, DIRECTION)
    assert {name: lazy[name].dtype for name in lazy} == dict(states.dtypes)
    xr.testing.assert_identical(lazy.compute(), states)
    xr.testing.assert_equal(peaks.compute(), states[list(peaks)])
    xr.testing.assert_allclose(rebuilt, fitted_spectrum(states, "refined", FREQ, DIRECTION))


def test_the_layout_of_the_spectra_does_not_matter(spectra, states):
    shuffled = spectra.roll(dir=5, roll_coords=True).isel(freq=slice(None, None, -1))
    xr.testing.assert_identical(fit_spectra(shuffled.transpose("dir", ...), refined=True), states)


@pytest.mark.parametrize("part", [{"time": 2, "lat": 1, "lon": 0}, {"time": slice(0)}])
def test_one_spectrum_or_none(spectra, states, part):
    xr.testing.assert_identical(fit_spectra(spectra.isel(part), refined=True), states.isel(part))


def test_settings_are_used_and_kept(spectra, states):
    settings = {"valley": 0.1, "separation": 10, "ratio": 50}
    other = fit_spectra(spectra, target="integrated", spread_limit=90, **settings)
    assert other.attrs == {"target": "integrated", "spread_limit": 90, **settings}
    assert other.n_peaks.sum() > states.n_peaks.sum()
    assert "refined_hs" not in other
    xr.testing.assert_equal(detect_peaks(spectra, **settings).n_peaks, other.n_peaks)


@pytest.mark.parametrize("setting", [{"target": "peak"}, {"valley": 30}, {"spread_limit": 1.57}])
def test_bad_settings_are_named(spectra, setting):
    with pytest.raises(InputError, match=f"fit_spectra: {next(iter(setting))}"):
        fit_spectra(spectra, **setting)


@pytest.mark.parametrize(("model", "prefix"), [("multipeak", "peak_"), ("refined", "refined_")])
def test_rebuilt_mixtures_are_the_sum_of_their_terms(states, model, prefix):
    state = states.isel(states.n_peaks.argmax(...))
    terms = np.transpose([state[prefix + name] for name in PARAMETERS]).astype(float)
    expected = sea(*terms[np.isfinite(terms[:, 0])])
    assert fitted_spectrum(state, model, FREQ, DIRECTION).values == pytest.approx(expected)


def test_rebuilt_single_peak_seas():
    state = xr.Dataset(dict(zip(PARAMETERS, (4.0, 10.0, 350.0, 2.0, 5.0), strict=True)))
    cosine = np.maximum(np.cos(np.radians(DIRECTION - 350)), 0)
    expected = {
        "four_parameter": sea((4, 10, 350, 2, 5)),
        "pm": np.outer(5e-4 * FREQ**-5 * np.exp(-1.25e-4 * FREQ**-4), cosine**2 / 90),
        "iacs2023": np.outer(jonswap(FREQ, 0.1, 1.5), cosine**3 * np.pi / 240),
    }
    for model, density in expected.items():
        assert fitted_spectrum(state, model, FREQ, DIRECTION).values == pytest.approx(density)


def test_the_spread_limit_loses_the_energy_beyond_it():
    state = xr.Dataset(dict(zip(PARAMETERS, (4.0, 10.0, 350.0, 2.0, 5.0), strict=True)))
    whole, cut = (
        fitted_spectrum(each, "four_parameter", 0.1, np.arange(360) + 0.5).sum()
        for each in (state, state.assign_attrs(spread_limit=90))
    )
    assert 1 - cut / whole == pytest.approx(0.007, abs=2e-4)


@pytest.mark.parametrize("model", MODELS)
def test_rebuilt_calm_is_zero_and_missing_is_nan(states, model):
    density = fitted_spectrum(states, model, [0, 0.1], DIRECTION).isel(lat=0, lon=0)
    assert (density[0] == 0).all()
    assert density[1].isnull().all()
    assert density[2].notnull().all()


def test_rebuilding_says_what_is_wrong(states):
    with pytest.raises(InputError, match="Did you mean 'multipeak'"):
        fitted_spectrum(states, "multi_peak", FREQ, DIRECTION)
    with pytest.raises(InputError, match="refined=True"):
        fitted_spectrum(states.drop_dims("component"), "refined", FREQ, DIRECTION)
