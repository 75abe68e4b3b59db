"""RAOs that no ship has, or that do not suit the sea, and the files that give them."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from seaload import InputError, make_rao, read_rao
from seaload.ship.describe import describe_rao
from seaload.ship.range_check import depth_warning
from support import rao_files as files
from support.doubts import with_doubts
from support.rao_files import BETA, MOTIONS, OMEGA, expected, write
from support.studies import SHIP


@pytest.mark.parametrize("name", MOTIONS[:5])
@pytest.mark.parametrize("factor", [1, 1 / 57.3, 57.3])
def test_long_wave_limits(name, factor):
    unit = "deg" if name in MOTIONS[3:] else "m"
    _, doubts = with_doubts(make_rao, factor * expected(name), OMEGA, BETA, unit=unit, name=name)
    assert any(f"in long waves {name} should" in doubt for doubt in doubts) == (factor != 1)


@pytest.mark.parametrize(("name", "warns"), [("heave", True), ("relative heave", False)])
def test_half_the_heave(name, warns):
    _, doubts = with_doubts(make_rao, expected("heave") / 2, OMEGA, BETA, unit="m", name=name)
    assert len(doubts) == warns


def oscillator(omega, natural, damping):
    """Roll in degrees, driven by the wave slope."""
    ratio = omega / natural
    return (
        np.degrees(omega**2 / 9.81) * np.exp(-(omega**2)) / abs(1 - ratio**2 + 2j * damping * ratio)
    )


def roll_doubts(omega, amplitude, name="response"):
    return with_doubts(
        make_rao, np.outer(amplitude, BETA >= 0), omega, BETA, unit="deg", name=name
    )[1]


def test_an_unresolved_resonance_is_mostly_found_and_a_resolved_one_is_left_alone():
    random, errors, warned = np.random.default_rng(0), [], []
    for _ in range(400):
        shape = random.uniform(0.3, 0.9), 10 ** random.uniform(-2, -0.7)
        omega = np.arange(0.1, 2, 10 ** random.uniform(-2, -0.8))
        fine = np.linspace(omega[0], omega[-1], 8000)
        sea = fine**-5 * np.exp(-1.25 * (0.55 / fine) ** 4)
        straight = np.interp(fine, omega, oscillator(omega, *shape))
        errors.append(abs(np.log(oscillator(fine, *shape) ** 2 @ sea / (straight**2 @ sea))) / 2)
        warned.append(
            any("resolve" in each for each in roll_doubts(omega, oscillator(omega, *shape)))
        )
    errors, warned = np.array(errors), np.array(warned)
    assert warned[errors > 0.25].mean() > 0.75
    assert warned[errors < 0.02].mean() < 0.05


@pytest.mark.parametrize(("damping", "count"), [(0.01, 1), (0.08, 0)])
def test_roll_with_almost_no_damping(damping, count):
    omega = np.linspace(0.1, 1.5, 1500)
    doubts = roll_doubts(omega, oscillator(omega, 0.5, damping), "roll")
    assert ["no viscous damping" in doubt for doubt in doubts] == [True] * count


@pytest.mark.parametrize(
    ("computed_for", "site", "warns"),
    [
        (np.inf, 23, True),
        (np.inf, 67, False),
        (30, 3000, True),
        (30, 33, False),
        (30, np.nan, False),
    ],
)
def test_a_depth_that_does_not_suit_the_site(computed_for, site, warns):
    rao = read_rao(SHIP / "vbm_0kn.rao").assign_attrs(depth=computed_for)
    assert (f"depth is {site} m" in (depth_warning(rao, np.array([site])) or "")) == warns


def hams(values):
    lines = files.hydrostar().replace("MOTION", "Motion").replace(":  5", ":  55").split("\n")
    rows = [[0] + [0] * 24, ["-1.0000"] + ["NaN"] * 24, *np.column_stack([OMEGA, values, values])]
    return "\n".join([*lines[:11], *(" ".join(map(str, row)) for row in rows), "#ENDFILE"])


@pytest.mark.parametrize("convert", [np.radians, np.asarray])
def test_hams_labels_radians_as_degrees_and_writes_two_limits(tmp_path, convert):
    rao = read_rao(write(tmp_path / "Motion_5.rao", hams(convert(expected("pitch")))), "pitch")
    assert_allclose(rao["omega"], OMEGA)
    assert_allclose(rao["amplitude"], expected("pitch"))


def test_the_unit_overrules_the_file_with_a_warning(tmp_path):
    path = write(tmp_path / "ship.rao", files.hydrostar())
    rao, doubts = with_doubts(read_rao, path, unit="rad")
    assert_allclose(rao["amplitude"], np.degrees(expected("pitch")), rtol=1e-6)
    assert "does not convert" in doubts[0]


def test_hydrostar_without_phases_and_in_blocks(tmp_path):
    lines = files.hydrostar().split("\n")[:11]
    for damping in (0.03, 0.08):
        rows = np.column_stack([OMEGA, expected("pitch") * (1 - damping)])
        lines += [f"#LINPARVALUE {damping}", *(" ".join(map(str, row)) for row in rows)]
    path = write(tmp_path / "ship.rao", "\n".join([*lines, "#ENDFILE"]))
    assert_allclose(read_rao(path, damping=0.08)["amplitude"], 0.92 * expected("pitch"))
    with pytest.raises(InputError, match=r"`damping:` to one of 0\.03, 0\.08"):
        read_rao(path)


@pytest.mark.parametrize("name", MOTIONS)
def test_nemoh(tmp_path, name):
    rao = read_rao(write(tmp_path / "RAO.dat", files.nemoh()), name)
    assert_allclose(rao["amplitude"], expected(name), rtol=1e-7, atol=1e-12)


def test_nemoh_cut_off(tmp_path):
    path = write(tmp_path / "RAO.dat", files.nemoh().rsplit("\n", 2)[0])
    with pytest.raises(InputError, match="should hold 48 rows, but there are 47"):
        read_rao(path, "heave")


def test_wamit_takes_ulen_from_the_recipe(tmp_path):
    path = write(tmp_path / "ship.4", files.wamit(length=100))
    assert "ULEN unknown" in describe_rao(path)
    with pytest.raises(InputError, match="`ulen:`"):
        read_rao(path, "pitch")
    assert_allclose(read_rao(path, "pitch", ulen=100)["amplitude"], expected("pitch"), 1e-5, 1e-12)


def test_orcaflex_scales_a_vessel_to_its_length(tmp_path):
    text = files.orcaflex().replace("  - Name: Ship\n", "  - Name: Ship\n    Length: 100\n")
    vessels = "Vessels:\n  - {Name: A, VesselType: Ship, Length: 400}\n"
    path = write(tmp_path / "ship.yml", text.replace("...\n", vessels))
    for name, factor in (("heave", 1), ("pitch", 1 / 4)):
        rao = read_rao(path, name)
        assert_allclose(rao["omega"], OMEGA / 2)
        assert_allclose(rao["amplitude"], factor * expected(name), 1e-6, 1e-12)
    write(path, text.replace("...\n", vessels + "  - {Name: B, VesselType: Ship, Length: ~}\n"))
    assert_allclose(read_rao(path, "b_laden_heave")["omega"], OMEGA)


def test_orcaflex_in_kilometres(tmp_path):
    path = write(tmp_path / "ship.yml", files.orcaflex(units="User\n  LengthUnits: km"))
    assert_allclose(read_rao(path, "pitch")["amplitude"], expected("pitch") / 1000, 1e-6, 1e-12)


def capytaine_roll(tmp_path, dataset, **options):
    dataset.to_netcdf(tmp_path / "ship.nc")
    return with_doubts(read_rao, tmp_path / "ship.nc", "roll", **options)


def test_capytaine_is_warned_of_only_where_it_is_solved_without_viscous_damping(tmp_path):
    dataset = files.capytaine()
    assert capytaine_roll(tmp_path, dataset)[1] == []
    dataset["radiation_damping"] *= dataset["omega"] ** 3
    assert "no viscous damping" in capytaine_roll(tmp_path, dataset)[1][0]
    own = np.stack([files.motion(name, OMEGA[:, None], BETA) for name in MOTIONS], axis=-1)
    dataset["rao"] = ("complex", "omega", "wave_direction", "radiating_dof"), [0.3 * own, 0.4 * own]
    rao, doubts = capytaine_roll(tmp_path, dataset)
    assert_allclose(rao["amplitude"], expected("roll") / 2, atol=1e-12)
    assert doubts == []


def test_capytaine_with_gaps(tmp_path):
    speeds = [files.capytaine(speed) for speed in (0.0, 5.0)]
    dataset = xr.concat(speeds, "forward_speed", data_vars="all")
    stored = (dataset["forward_speed"] > 0) | (dataset["wave_direction"] == 0)
    for name in ("added_mass", "radiation_damping"):
        dataset[name] = dataset[name].where(stored & (dataset["omega"] > OMEGA[0]))
    for speed in (0, 5):
        rao, doubts = capytaine_roll(tmp_path, dataset, speed=speed)
        assert_allclose(rao["amplitude"], expected("roll")[1:], atol=1e-9)
        assert "could not solve 0.1 rad/s" in doubts[0]
