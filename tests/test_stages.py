"""The stages, called one by one, against a run of the same files."""

import numpy as np
import pytest
import xarray as xr

import seaload
from support.studies import Study

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
MODELS = ["hindcast", "four_parameter", "multipeak", "pm"]
HEADINGS = {"step": 90, "probabilities": [1, 2, 3, 4]}
LONG_TERM = {"sensitivity": {"peakedness": [1, 2], "spreading": [5, 10]}}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("stages"), files=False)
    study.add("a.nc", "2015-12-30", 72, step_hours=3, land=[(-20.0, 50.0)])
    study.add("b.nc", "2016-01-02", 24, step_hours=3, land=[(-20.0, 50.0)])
    return study.edit(models=MODELS, headings=HEADINGS, longterm=LONG_TERM)


@pytest.fixture(scope="module")
def run(study):
    return study.run().compute()


def stages(spectra, rao):
    states = seaload.fit_spectra(spectra)
    response = seaload.integrate_response(
        states, rao, spectra=spectra, models=MODELS, headings=HEADINGS
    )
    return {
        "peaks": seaload.detect_peaks(spectra),
        "seastates": states,
        "response/vbm": response,
        "climate": seaload.wave_climate(states),
        "longterm/vbm": seaload.long_term(response, states, rao=rao, **LONG_TERM),
    }


def assert_as_run(computed, stored):
    for name, variable in computed.data_vars.items():
        expected = stored[name].transpose(*variable.dims).values
        if variable.dtype.kind != "f":
            np.testing.assert_array_equal(variable, expected, name)
        elif "exceedance" in name:  # Far out, the curve magnifies the rounding of sigma.
            np.testing.assert_allclose(variable, expected, 1e-3, 1e-30, err_msg=name)
        else:
            np.testing.assert_allclose(variable, expected, 1e-4, 1e-5, err_msg=name)


@pytest.mark.parametrize("chunks", [{}, {"time": 13, "cell": 4, "freq": 10, "dir": 20}])
def test_lazy_stages_give_the_values_of_a_run(study, run, chunks, no_compute):
    with no_compute():
        spectra = seaload.open_spectra(study.folder / "archive/*.nc")
        spectra["efth"] = spectra["efth"].variable.chunk(chunks)
        lazy = stages(spectra, seaload.read_rao(study.folder / "vbm_5kn.rao"))
    for node, stage in lazy.items():
        assert all(variable.chunks is not None for variable in stage.data_vars.values())
        assert_as_run(stage.compute(), run["seastates" if node == "peaks" else node])


def test_a_wavespectra_dataset_goes_through_the_stages(study, run):
    wavespectra = pytest.importorskip("wavespectra")
    files = sorted(study.folder.glob("archive/*.nc"))
    spectra = xr.concat([wavespectra.read_netcdf(str(path)).load() for path in files], "time")
    found = stages(spectra, seaload.read_rao(study.folder / "vbm_5kn.rao"))
    extreme = seaload.to_grid(run["longterm/vbm"]["extreme"])
    np.testing.assert_allclose(
        found["longterm/vbm"]["extreme"].transpose(*extreme.dims), extreme, 1e-4
    )
    sea = {"lon": -18, "lat": 51}
    # wavespectra's end bins differ from ours by little.
    theirs = spectra.sel(sea).spec.hs(tail=False)
    np.testing.assert_allclose(found["seastates"]["hs"].sel(sea), theirs, 2e-3)
