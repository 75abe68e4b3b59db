"""Real seas, against SciPy's fit of two months and against their own spectra."""

import functools

import numpy as np
import pandas as pd
import pytest

from seaload.ingest.dataset import open_spectra
from seaload.longterm.dataset import long_term
from seaload.response.dataset import integrate_response
from seaload.seastate.dataset import fit_spectra
from seaload.seastate.flags import NOT_CONVERGED
from seaload.seastate.rebuild import fitted_spectrum
from seaload.ship.read import read_rao
from support.seas import apart

MONTHS = {"pierres_noires": "pierres_noires_199401.nc", "north_sea": "north_sea_201605_log10.nc"}
OTHER_SEAS = [
    "ww3_ascii/mww3.W005N476.spec",
    "ww3_ascii/mww3.W006N482.spec",
    "ww3/two_stations.nc",
    "swan/swanfile.spec",
]


@functools.cache
def month(shared, name):
    spectra = open_spectra(shared / "data/spectra/ww3" / MONTHS[name]).load()
    reference = pd.read_csv(shared / f"reference/{name}_fit.csv")
    return spectra, fit_spectra(spectra, refined=True), reference


def agreeing(found, expected):
    return np.abs(found.values.ravel() / expected - 1) < 0.02


@pytest.mark.parametrize("name", MONTHS)
def test_the_fit_agrees_with_the_reference(shared, name):
    _, states, reference = month(shared, name)
    states, single = states.isel(cell=0), reference.n_peaks == 1
    np.testing.assert_allclose(states.hs, reference.hs, rtol=1e-4)
    assert (states.n_peaks.values == reference.n_peaks).mean() >= 0.99
    assert not (states.status & NOT_CONVERGED).any()
    agree = apart(states.direction.values, reference.direction) < 0.5
    for variable in ("tp", "peakedness", "spreading"):
        agree &= agreeing(states[variable], reference[variable])
    assert agree[single].mean() >= 0.97
    assert agree[~single].mean() >= 0.9


def test_the_target_moves_the_peakedness(shared):
    spectra, states, reference = month(shared, "pierres_noires")
    integrated = fit_spectra(spectra, target="integrated")
    for variable in ("tp", "peakedness"):
        assert agreeing(integrated[variable], reference[f"{variable}_integrated"]).mean() >= 0.97
    means = [each.peakedness.where(each.hs > 5).mean().item() for each in (states, integrated)]
    assert means == pytest.approx([2.39, 1.25], abs=0.01)


@pytest.mark.parametrize("name", MONTHS)
def test_fit_error_is_that_of_the_rebuilt_peaks(shared, name):
    spectra, states, _ = month(shared, name)
    error = fitted_spectrum(states, "multipeak", spectra.freq, spectra.dir) - spectra.efth
    expected = np.sqrt((error**2).sum(["freq", "dir"]) / (spectra.efth**2).sum(["freq", "dir"]))
    np.testing.assert_allclose(states.fit_error, expected, rtol=1e-3)


@pytest.mark.filterwarnings("ignore:The months are covered unevenly")
@pytest.mark.parametrize("relative_to", ["waves", "north"])
@pytest.mark.parametrize("response", ["vbm_0kn", "vbm_5kn", "roll_0kn", "roll_5kn"])
@pytest.mark.parametrize("name", MONTHS)
def test_refined_extremes_are_those_of_the_hindcast(shared, name, response, relative_to):
    spectra, states, _ = month(shared, name)
    assert_extremes_agree(shared, spectra, states, response, relative_to)


@pytest.mark.filterwarnings("ignore:The months are covered unevenly")
@pytest.mark.parametrize("file", OTHER_SEAS)
def test_refined_extremes_hold_on_other_grids_and_seas(shared, file):
    spectra = open_spectra(shared / "data/spectra" / file).load()
    states = fit_spectra(spectra, refined=True)
    for response in ("vbm_0kn", "roll_0kn", "roll_5kn"):
        assert_extremes_agree(shared, spectra, states, response, "waves")


def assert_extremes_agree(shared, spectra, states, response, relative_to):
    hourly = integrate_response(
        states,
        read_rao(shared / f"data/rao/container_283m/{response}.rao"),
        spectra=spectra,
        models=["hindcast", "refined"],
        headings={"relative_to": relative_to},
    )
    extreme = long_term(hourly, probabilities=[1e-2, 1e-8]).region_extreme
    np.testing.assert_allclose(
        extreme.sel(model="refined"),
        extreme.sel(model="hindcast"),
        rtol=0.03 if "roll" in response else 0.01,
    )
