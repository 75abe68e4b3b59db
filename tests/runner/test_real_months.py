"""The command line on real spectra, against Bureau Veritas's Snoopy and a plain sum."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.optimize import brentq

import seaload
from support.studies import command


def run(folder, shared, spectra, rao, **keys):
    recipe = {
        "source": {"paths": str(shared / "data/spectra" / spectra)},
        "responses": {"vbm": {"rao": str(shared / "data/rao/container_283m" / rao)}},
        "output": "out",
        **keys,
    }
    (folder / "recipe.yaml").write_text(yaml.safe_dump(recipe))
    done = command("run", folder / "recipe.yaml")
    assert done.returncode == 0, done.stderr
    return done, seaload.open_results(folder / "out")


@pytest.fixture(scope="module")
def month(tmp_path_factory, shared):
    return run(
        tmp_path_factory.mktemp("month"),
        shared,
        "ww3/pierres_noires_199401.nc",
        "vbm_5kn.rao",
        headings={"relative_to": "north"},
    )


def test_design_value_is_snoopys(month):
    done, results = month
    extreme = results["longterm/vbm"]["region_extreme"].sel(model="hindcast", probability=1e-8)
    assert float(extreme) == pytest.approx(4131.6e6, rel=0.005)
    assert "MN.m" in done.stdout
    assert f"{float(extreme) / 1e6:.0f}*" in done.stdout
    assert "Limited by the record" in done.stdout
    assert "covered unevenly" in done.stderr


def test_hours_are_snoopys(month, shared):
    table = pd.read_csv(shared / "reference/pierres_noires_vbm_5kn_snoopy.csv")
    expected = table.pivot(index="time", columns="compass_heading", values="sigma_nm")
    sigma = month[1]["response/vbm"]["sigma"].sel(model="hindcast", cell=0)
    found = sigma.sel(time=pd.to_datetime(expected.index).values, heading=expected.columns.values)
    error = np.abs(found.values / expected.values - 1)
    # Snoopy interpolates where we hold bins constant.
    assert error.max() < 0.02
    assert np.quantile(error, 0.98) < 0.011


def test_extremes_solve_the_plain_sum_of_the_stored_hours(month):
    results = month[1]
    for model in results["response/vbm"]["model"].values:
        sigma = results["response/vbm"]["sigma"].sel(model=model).values.astype(float)
        for probability in (1e-2, 1e-8):
            expected = brentq(
                lambda x, s=sigma, p=probability: np.exp(-(x**2) / (2 * s**2)).mean() - p, 1, 1e11
            )
            found = results["longterm/vbm"]["extreme"].sel(model=model, probability=probability)
            assert found.values[0] == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize(
    ("spectra", "reference"),
    [("pierres_noires_199401.nc", "pierres_noires"), ("north_sea_201605_log10.nc", "north_sea")],
)
def test_fit_is_scipys(tmp_path, shared, spectra, reference):
    states = run(tmp_path, shared, f"ww3/{spectra}", "vbm_0kn.rao")[1]["seastates"].isel(cell=0)
    table = pd.read_csv(shared / f"reference/{reference}_fit.csv")
    assert (states["n_peaks"].values == table["n_peaks"]).mean() >= 0.99
    close = [
        abs(states[name].values / table[name] - 1) < 0.02
        for name in ("tp", "peakedness", "spreading")
    ]
    assert np.all(close, axis=0)[table["n_peaks"] == 1].mean() >= 0.97


@pytest.mark.parametrize(
    ("target", "peakedness", "error"), [("peak_direction", 2.39, 11.6), ("integrated", 1.25, 3.4)]
)
def test_the_fits_target_moves_the_load(tmp_path, shared, target, peakedness, error):
    spectra = "ww3/pierres_noires_199401.nc"
    results = run(tmp_path, shared, spectra, "vbm_0kn.rao", fit={"target": target})[1]
    states, longterm = (
        results["seastates"],
        results["longterm/vbm"].to_dataset().sel(probability=1e-8),
    )
    assert float(states["peakedness"].where(states["hs"] > 5).mean()) == pytest.approx(
        peakedness, abs=0.01
    )
    errors = 100 * longterm["region_model_error"]
    assert float(errors.sel(model="four_parameter")) == pytest.approx(error, abs=0.15)
    if target == "peak_direction":  # The table's last row holds that fit's Tp.
        fixed = longterm["sensitivity"].sel(peakedness=1, spreading=5)
        truth = longterm["region_extreme"].sel(model="hindcast")
        assert 100 * float(fixed / truth - 1) == pytest.approx(-7.7, abs=0.15)
