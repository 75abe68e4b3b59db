"""Every real sample file through a whole run."""

import numpy as np
import pandas as pd
import pytest

import seaload
from conftest import SHARED
from support.studies import SHIP

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
TABLE = SHARED / "reference/spectra_files.csv"
ROWS = list(pd.read_csv(TABLE).itertuples()) if TABLE.exists() else [None]


def run(source, folder, **keys):
    recipe = {"source": source, "responses": {"vbm": str(SHIP / "vbm_5kn.rao")}, **keys}
    return seaload.run({**recipe, "output": folder / "out"}, progress=False)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: getattr(row, "file", ""))
def test_counts_heights_and_direction(shared, tmp_path, row):
    states = run(shared / "data/spectra" / row.file, tmp_path)["seastates"]
    hs = states["hs"].values
    assert np.isfinite(hs).sum() == row.spectra_with_data
    assert (states["n_peaks"].values == 0).sum() == row.calm
    assert np.nanmean(hs) == pytest.approx(row.mean_hs, rel=0.005)
    assert np.nanmax(hs) == pytest.approx(row.max_hs, rel=0.005)
    direction = states["mean_direction"].values.flat[np.nanargmax(hs)]
    assert direction == pytest.approx(row.mean_direction_at_max_hs, abs=1)


def test_a_file_with_no_units_runs_once_the_recipe_states_them(shared, tmp_path):
    path = shared / "data/spectra/refuse/no_units.nc"
    with pytest.raises(seaload.InputError, match=r"no_units\.nc"):
        run(path, tmp_path)
    results = run({"paths": path, "units": "m2/Hz/degree", "directions": "coming_from"}, tmp_path)
    assert (results["longterm/vbm"]["region_extreme"] > 0).all()


def test_every_analysis_on_the_buoys_year(shared, tmp_path):
    response = {
        "rao": str(SHIP / "vbm_5kn.rao"),
        "fatigue": {"stress_per_unit": 3e-8, "m": 3, "k": 1.52e12, "m2": 5},
        "operability": {"limit": 3e8, "statistic": "sigma"},
        "runs": {"levels": [5e8, 1e9]},
    }
    longterm = (
        run(
            shared / "data/spectra/wavespectra/buoy_41010_2019.nc",
            tmp_path,
            responses={"vbm": response},
            models=["hindcast"],
            longterm={"tails": "all", "peaks": "cartwright", "avoid_hs_above": 6},
        )["longterm/vbm"]
        .to_dataset()
        .isel(cell=0, model=0)
        .load()
    )
    plain = longterm["return_level_all_seas"].sel(return_period=25)
    assert float(plain) == pytest.approx(3500e6, rel=0.03)
    assert longterm["return_level"].sel(return_period=25) < plain
    assert longterm["record_limited_all_seas"].sel(probability=1e-8) == 1
    assert longterm["storm_share_all_seas"].sel(probability=1e-8) > 0.97
    assert (longterm["window_return_level_all_seas"].sel(return_period=25) <= plain).all()
    missing = longterm["tail_return_level"].isnull().any("return_period")
    assert (longterm["tail_status"].values[missing.values] != 0).all()
    assert longterm["fatigue_damage"] > 0
    assert 0 < longterm["overall_operability"] < 1
