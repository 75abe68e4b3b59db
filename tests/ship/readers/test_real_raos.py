"""Each reader on a real file: the long-wave limits, and figures from elsewhere."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from seaload.errors import InputError, SealoadWarning
from seaload.ship.describe import describe_rao
from seaload.ship.labelled import check_spread_sea, rao_warnings
from seaload.ship.read import read_rao

pytestmark = pytest.mark.filterwarnings("ignore:.*the headings are up to")

LONG_TABLE = "container_283m/rao_long.csv"
IN_RADIANS = {
    "frequency_unit": "rad/s",
    "heading_unit": "rad",
    "heading_convention": "head_180_starboard_90",
}


@pytest.fixture
def raos(shared):
    return shared / "data" / "rao"


def peak(rao):
    top = rao["amplitude"].isel(rao["amplitude"].argmax(...))
    return float(top), float(top["omega"]), float(top["beta"])


def slope_degrees(omega, depth):
    return np.degrees(brentq(lambda k: 9.81 * k * np.tanh(k * min(depth, 1e9)) - omega**2, 1e-9, 9))


@pytest.mark.parametrize(
    "file",
    [
        LONG_TABLE,
        "wamit/tanker.4",
        "veres/s175.re1",
        "capytaine/barge_U0.nc",
        "orcaflex/Orca.flex.yml",
    ],
)
def test_long_wave_limits(raos, file):
    heave, pitch = (read_rao(raos / file, name, 0).isel(omega=0) for name in ("heave", "pitch"))
    assert_allclose(heave["amplitude"], 1, rtol=0.01)
    along = 0 if "orcaflex" in file else 180  # that file has no head seas
    slope = slope_degrees(float(pitch["omega"]), pitch.attrs["depth"])
    assert float(pitch["amplitude"].sel(beta=along)) == pytest.approx(slope, rel=0.03)


def test_aqwa_limits_and_derivatives_match_its_own_tables(raos):
    path = raos / "aqwa/ANALYSIS.LIS"
    assert_allclose(read_rao(path, "heave")["amplitude"][0], 1, rtol=1e-3)
    # This body's pitch is 0.75 of the slope at 0.1 rad/s, in the listing itself.
    pitch = read_rao(path, "pitch")["amplitude"].sel(beta=180)
    assert_allclose(pitch, [0.1669, 0.8869, 2.9230, 9.2405])
    assert float(pitch[1]) == pytest.approx(slope_degrees(0.4, 70), rel=0.2)
    velocity = read_rao(path, "pitch", derivative="velocity")["amplitude"].sel(beta=180)
    assert_allclose(velocity, [0.0167, 0.3548, 2.0461, 9.2405], atol=1e-4)


def test_hydrostar_peak(raos):
    rao = read_rao(raos / "hydrostar/my_10.rao")
    assert peak(rao) == (pytest.approx(154.06e6, abs=5e3), pytest.approx(0.622, abs=5e-4), 180)
    assert (rao.attrs["unit"], rao.attrs["speed"], rao.sizes["beta"]) == ("N.m", 2.57, 72)


def test_wamit_peak(raos):
    height, omega, _ = peak(read_rao(raos / "wamit/tanker.4", "roll"))
    assert np.radians(height) == pytest.approx(0.128, abs=5e-4)
    assert 2 * np.pi / omega == pytest.approx(12.64)


def test_veres_peak(raos):
    height, omega, _ = peak(read_rao(raos / "veres/s175.re1", "roll", 0))
    assert (round(height, 1), round(omega, 3)) == (3.6, 0.314)


def test_veres_head_seas_are_told_from_following_seas_under_way(raos):
    at_rest, under_way = (read_rao(raos / "veres/s175.re1", "heave", u) for u in (0, 10.289))
    natural = peak(at_rest)[1]
    # Only head seas raise the encounter frequency to the natural one while the waves are long.
    head, following = under_way["amplitude"].sel(beta=[180, 0]).transpose()
    omega = float(head.idxmax())
    assert omega + omega**2 * 10.289 / 9.81 == pytest.approx(natural, rel=0.1)
    assert head.max() > 1.2
    assert following.max() < 1.02


@pytest.mark.parametrize("speed", [0, 5])
def test_capytaine_matches_its_own_answers(raos, speed):
    answers = pd.read_csv(raos / f"capytaine/barge_U{speed}_rao_expected.csv")
    answers["rao"] = [abs(complex(cell)) for cell in answers["rao"]]
    for dof, rows in answers.groupby("radiating_dof"):
        rao = read_rao(raos / f"capytaine/barge_U{speed}.nc", dof)
        ours = rao["amplitude"].sel(beta=slice(0, 180))
        theirs = rows.pivot(index="omega", columns="wave_direction", values="rao").to_numpy()
        assert_allclose(np.radians(ours) if rao.unit == "deg" else ours, theirs, 1e-8, 1e-12)
        assert rao.attrs["speed"] == speed


def test_complex_tables_match_plain_python(raos):
    path = raos / "table/rao_heave_symmetric.csv"
    with pytest.raises(InputError, match="rad/s, Hz, or s"):
        read_rao(path)
    cells = pd.read_csv(path, index_col=0).map(lambda cell: abs(complex(cell)))
    heave = read_rao(path, unit="m", **IN_RADIANS)["amplitude"]
    assert_allclose(heave, cells)
    assert_allclose(heave[0], 1, rtol=0.06)


def test_the_long_table_matches_the_hydrostar_file_of_the_same_ship(raos):
    table = read_rao(raos / LONG_TABLE, "vbm", 2.572)
    hydrostar = read_rao(raos / "container_283m/vbm_5kn.rao")
    assert (table.attrs["unit"], table.attrs["speed"]) == ("kN.m", 2.572)
    assert_allclose(1e3 * table["amplitude"], hydrostar["amplitude"], rtol=1e-5)
    assert rao_warnings(table) == []


def test_the_false_spike_at_twenty_knots_is_warned_of(raos):
    with pytest.warns(SealoadWarning, match="encounter frequency nears zero"):
        read_rao(raos / LONG_TABLE, "vbm", 10.289)


def test_the_orcaflex_sample_is_read_but_cannot_be_run(raos):
    path = raos / "orcaflex/Orca.flex.yml"
    with pytest.raises(InputError, match=r"Orca\.flex\.yml: too few headings"):
        check_spread_sea(read_rao(path, "heave"))
    assert "Cannot be run:\n  - too few headings" in describe_rao(path)


@pytest.mark.parametrize("function", [read_rao, describe_rao])
@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("drift_force.rao", "drift"),
        ("two_headings.rao", "too few headings"),
        ("no_inertia.nc", "inertia"),
    ],
)
def test_unusable_files_are_refused(raos, function, file, cause):
    with pytest.raises(InputError, match=f"{file}: .*{cause}"):
        function(raos / "refuse" / file)
