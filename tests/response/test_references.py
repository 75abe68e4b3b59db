"""Against Bureau Veritas's Snoopy, and against figures from SciPy fits of a real month."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from seaload.response.dataset import integrate_response
from seaload.seastate.dataset import fit_spectra
from seaload.ship.read import read_rao
from support.responses import PARAMETERS


@pytest.fixture(scope="module")
def month(shared):
    with xr.open_dataset(shared / "data/spectra/ww3/pierres_noires_199401.nc") as source:
        density = source["efth"].isel(station=0, drop=True).load() * np.pi / 180
    density = density.rename(frequency="freq", direction="dir")
    density.attrs = {}
    grid = {"freq": density["freq"].values, "dir": (density["dir"].values + 180) % 360}
    return density.assign_coords(grid).sortby("dir").to_dataset()


def extreme(sigma):
    """The level of probability 1e-8, by the plain sum."""
    values = np.asarray(sigma, float)

    def excess(level):
        return np.log(np.exp(-0.5 * (level / values) ** 2).mean() / 1e-8)

    return brentq(excess, values.max(), 7 * values.max())


@pytest.mark.parametrize("ship", ["hydrostar/my_10.rao", "container_283m/vbm_5kn.rao"])
@pytest.mark.parametrize(
    ("sea", "model", "peaks"),
    [
        ("OH Hs6", "four_parameter", [[6, 12, 0, 1.5, 10]]),
        ("OH Hs4", "multipeak", [[4, 14, 0, 3, 25], [3, 8, -60, 1, 5]]),
        ("JONSWAP", "iacs2023", [[6, 12, 0, 1, 1]]),
    ],
)
def test_snoopys_parametric_seas(shared, ship, sea, model, peaks):
    table = pd.read_csv(shared / "reference/short_term_snoopy.csv")
    rows = table[(table["rao"] == ship) & table["sea"].str.startswith(sea)]
    states = xr.Dataset()
    for name, values in zip(PARAMETERS, np.transpose(peaks), strict=True):
        states[name], states[f"peak_{name}"] = values[0], ("peak", values)
    headings = {"values": list(rows["encounter_angle"])}
    rao = read_rao(shared / "data/rao" / ship)
    found = integrate_response(states, rao, models=[model], headings=headings)
    assert_allclose(found["sigma"][0] / 1e6, rows["sigma_mnm"], rtol=0.005)
    assert_allclose(found["tz"][0], rows["tz_s"], rtol=0.005)


def test_snoopys_month(shared, month):
    table = pd.read_csv(shared / "reference/pierres_noires_vbm_5kn_snoopy.csv")
    rao = read_rao(shared / "data/rao/container_283m/vbm_5kn.rao")
    found = integrate_response(month, rao, models=["hindcast"], headings={"relative_to": "north"})
    for name, column in (("sigma", "sigma_nm"), ("tz", "tz_s")):
        # Snoopy interpolates the spectrum, where seaload holds each bin constant.
        error = np.abs(found[name].values.ravel() / table[column] - 1)
        assert error.max() < 0.02
        assert np.quantile(error, 0.98) < 0.011
    assert extreme(found["sigma"]) == pytest.approx(4131.6e6, rel=0.001)


def test_what_the_fits_target_does_to_the_extreme(shared, month):
    rao = read_rao(shared / "data/rao/container_283m/vbm_0kn.rao")
    states = fit_spectra(month)
    truth = extreme(integrate_response(states, rao, spectra=month, models="hindcast")["sigma"])
    seas = states, fit_spectra(month, target="integrated"), states.assign(peakedness=1, spreading=5)
    found = [
        extreme(integrate_response(sea, rao, models="four_parameter")["sigma"]) for sea in seas
    ]
    assert_allclose(100 * (np.array(found) / truth - 1), [11.6, 3.4, -7.7], atol=0.15)
    assert found[2] == pytest.approx(3772e6, rel=0.001)
