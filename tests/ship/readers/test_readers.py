"""Each solver's format, on files that the tests write."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from seaload.errors import InputError, SealoadWarning
from seaload.ship.read import read_rao
from support import rao_files as files
from support.rao_files import BETA, MOTIONS, OMEGA, expected, write

FOOT = 0.3048


def assert_ship(rao, name, scale=1.0):
    assert_allclose(rao["omega"], OMEGA, rtol=1e-6)
    assert_allclose(rao["beta"], BETA)
    assert_allclose(rao["amplitude"], scale * expected(name), rtol=1e-5, atol=1e-7)
    assert rao.attrs["unit"] == ("deg" if name in MOTIONS[3:] else "m")


def refused(path, cause, *picks, **options):
    with pytest.raises(InputError, match=cause) as caught:
        read_rao(path, *picks, **options)
    assert path.stem in str(caught.value)


@pytest.mark.parametrize("name", MOTIONS)
@pytest.mark.parametrize("writer", [files.veres, files.wamit, files.aqwa, files.orcaflex])
def test_text_formats_are_recognised_by_content(tmp_path, writer, name):
    assert_ship(read_rao(write(tmp_path / "ship.txt", writer()), name, 0), name)


@pytest.mark.parametrize("writer", [files.hydrostar, files.veres, files.aqwa, files.orcaflex])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_text(tmp_path, writer, encoding):
    path = tmp_path / "ship.txt"
    path.write_bytes(writer().replace("\n", "\r\n").encode(encoding))
    assert_ship(read_rao(path, "pitch", None if writer is files.hydrostar else 0), "pitch")


@pytest.mark.parametrize("writer", [files.hydrostar, files.veres, files.wamit, files.aqwa])
def test_a_cut_off_file_is_refused(tmp_path, writer):
    text = writer()
    refused(write(tmp_path / "ship.4", text[: len(text) * 2 // 5 - 20]), "cut off", "pitch")


def test_hydrostar_carries_speed_and_depth(tmp_path):
    rao = read_rao(write(tmp_path / "a.rao", files.hydrostar(speed="10 kn", depth="35.0")))
    assert_ship(rao, "pitch")
    assert (rao.attrs["speed"], rao.attrs["depth"]) == (pytest.approx(5.14444), 35)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("deg/m", "N/m2", "drift force"),
        ("deg/m", "deg/deg", "not per metre"),
        ("deg/m", "", "unit: the unit"),
        ("#NBHEADING  12", "#NBHEADING  11", "NBHEADING"),
        ("w(r/s)", "we(r/s)", "wave frequency"),
        ("\n4.000000E-01", " NaN\n4.000000E-01", "line 12: 'NaN'"),
    ],
)
def test_hydrostar_refusals(tmp_path, old, new, cause):
    refused(write(tmp_path / "ship.rao", files.hydrostar().replace(old, new)), cause)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"speed": 5}, "only 2.5 m/s"),
        ({"depth": 30}, "deep water"),
        ({"ulen": 100}, "is for WAMIT"),
        ({"damping": 0.05}, "no block for a damping"),
        ({"response": "pich"}, "Did you mean 'pitch'"),
        ({"heading_unit": "rad"}, "is for tables"),
    ],
)
def test_options_that_contradict_the_file_are_refused(tmp_path, options, cause):
    refused(write(tmp_path / "ship.rao", files.hydrostar()), cause, **options)


def test_a_misspelt_option_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'speed'"):
        read_rao("ship.rao", sped=1)


def test_picking_a_response_from_a_file_that_names_none_is_doubted(tmp_path):
    path = write(tmp_path / "heave_5kn.csv", "omega,heading,amplitude (m/m)\n")
    with path.open("a") as file:
        file.writelines(f"{omega},{beta},1\n" for omega in (0.4, 0.6) for beta in range(0, 181, 30))
    with pytest.warns(SealoadWarning, match="picks nothing"):
        read_rao(path, "roll")


@pytest.mark.parametrize(
    ("derivative", "power", "unit"), [("velocity", 1, "deg/s"), ("acceleration", 2, "deg/s2")]
)
def test_derivatives_use_encounter_frequency(tmp_path, derivative, power, unit):
    path = write(tmp_path / "a.rao", files.hydrostar(speed="12 m/s"))
    rao = read_rao(path, derivative=derivative)
    for beta, sign in ((180, 1), (0, -1)):  # at 1 rad/s the ship overtakes following waves
        met = np.abs(OMEGA + sign * OMEGA**2 * 12 / 9.81)
        motion = np.degrees(files.motion("pitch", OMEGA, beta))
        assert_allclose(rao["amplitude"].sel(beta=beta), motion * met**power, rtol=1e-5)
    assert rao.attrs["unit"] == unit


def test_a_load_has_no_velocity(tmp_path):
    path = write(tmp_path / "ship.rao", files.hydrostar().replace("deg/m", "N.m/m"))
    refused(path, "needs a motion", derivative="velocity")


def test_veres_speeds(tmp_path):
    path = write(tmp_path / "ship.re1", files.veres())
    assert_ship(read_rao(path, "Roll", 5), "roll", scale=6)
    refused(path, r"one of surge, .* one of 0, 5 \(m/s\)")


def test_veres_forces_are_not_taken_for_motions(tmp_path):
    text = files.veres().replace("MOTION TRANSFER", "FORCE TRANSFER")
    refused(write(tmp_path / "ship.re8", text), "Use the motion transfer functions")


@pytest.mark.parametrize("by_frequency", [False, True])
def test_wamit_takes_its_scales_from_the_listing(tmp_path, by_frequency):
    path = write(tmp_path / "ship.4", files.wamit(50 * FOOT, by_frequency, bow=30))
    write(tmp_path / "ship.out", files.wamit_listing(50, gravity=32.174, depth=100, bow=30))
    assert_ship(read_rao(path, "heave"), "heave")
    assert_ship(read_rao(path, "pitch"), "pitch")
    assert read_rao(path, "pitch").attrs["depth"] == pytest.approx(30.48)


def test_wamit_without_its_listing_reads_only_what_the_limits_confirm(tmp_path):
    path = write(tmp_path / "ship.4", files.wamit(length=50))
    assert_ship(read_rao(path, "heave"), "heave")
    refused(path, r"ULEN.*ship\.out", "roll")
    refused(write(path, files.wamit(by_frequency=True)), "heave does not tend to 1", "heave")


def test_wamit_cut_off_between_periods_is_refused(tmp_path):
    write(tmp_path / "ship.out", files.wamit_listing())
    lines = files.wamit().splitlines()[: 3 * BETA.size * 6]
    refused(write(tmp_path / "ship.4", "\n".join(lines)), "cut off", "heave")


def test_wamit_forces_and_listing_are_refused(tmp_path):
    refused(write(tmp_path / "ship.3", files.wamit()), "holds no motions")
    refused(write(tmp_path / "ship.out", files.wamit_listing()), r"the \.4 file")


def test_aqwa_structures_and_feet(tmp_path):
    path = write(tmp_path / "ship.LIS", files.aqwa(structures=2, metres=FOOT))
    assert_ship(read_rao(path, "structure_1_heave"), "heave")
    rao = read_rao(path, "structure_2_roll")
    assert_ship(rao, "roll", scale=2)
    assert rao.attrs["depth"] == pytest.approx(70)


def test_aqwa_under_way_needs_its_speed_stated(tmp_path):
    path = write(tmp_path / "ship.LIS", "      FWDS     5.0\n" + files.aqwa())
    refused(path, "speed: in m/s", "heave")
    assert read_rao(path, "heave", 5).attrs["speed"] == 5


def test_orcaflex_in_feet(tmp_path):
    assert_ship(read_rao(write(tmp_path / "a.yml", files.orcaflex(units="US")), "roll"), "roll")


def test_orcaflex_symmetry(tmp_path):
    text = files.orcaflex([0, 30, 60, 90], "xz and yz planes")
    heave = read_rao(write(tmp_path / "a.yml", text), "heave")["amplitude"]
    for beta in (30, 150, 210, 330):
        assert_allclose(heave.sel(beta=beta), files.motion("heave", OMEGA, 30), rtol=1e-6)
    roll = read_rao(write(tmp_path / "a.yml", files.orcaflex([0], "Circular")), "roll")["amplitude"]
    assert_allclose(roll.sel(beta=30), expected("pitch")[:, 0] / 2, rtol=1e-6)
    with pytest.warns(SealoadWarning, match="not marked as symmetric"):
        read_rao(write(tmp_path / "a.yml", files.orcaflex(BETA[:7])), "heave")


def test_orcaflex_refusals(tmp_path):
    path = write(tmp_path / "ship.yml", files.orcaflex(wave_unit="max wave slope"))
    assert_ship(read_rao(path, "heave"), "heave")
    refused(path, "RAOWaveUnit", "roll")
    refused(write(path, files.orcaflex().replace("DisplacementRAOs", "Other")), "load RAOs")
    refused(write(path, files.orcaflex().replace("period (s)", "length")), "WavesReferredToBy")


@pytest.mark.parametrize("speed", [0.0, 12.0])
def test_capytaine_solves_at_encounter_frequency(tmp_path, speed):
    files.capytaine(speed).to_netcdf(tmp_path / "ship.nc")
    for name in ("heave", "roll"):
        rao = read_rao(tmp_path / "ship.nc", name)
        assert_ship(rao, name)
        assert rao.attrs["speed"] == speed


def test_capytaine_by_period_in_another_order_with_split_forces(tmp_path):
    ship = files.capytaine().assign_coords(period=("omega", 2 * np.pi / OMEGA))
    ship = ship.swap_dims(omega="period").sortby("period").sortby("influenced_dof")
    ship["diffraction_force"] = 0.25 * ship["excitation_force"]
    ship["Froude_Krylov_force"] = 0.75 * ship["excitation_force"]
    ship.drop_vars("excitation_force").to_netcdf(tmp_path / "ship.nc", format="NETCDF3_64BIT")
    assert_ship(read_rao(tmp_path / "ship.nc", "pitch"), "pitch")


def test_capytaine_with_several_speeds_while_open_elsewhere(tmp_path):
    ships = [files.capytaine(speed) for speed in (0.0, 3.0)]
    xr.concat(ships, "forward_speed", data_vars="all").to_netcdf(tmp_path / "ship.nc")
    with xr.open_dataset(tmp_path / "ship.nc"):
        for speed in (0, 3, 0):
            assert_ship(read_rao(tmp_path / "ship.nc", "sway", speed), "sway")


def test_capytaine_refusals(tmp_path):
    path = tmp_path / "ship.nc"
    files.capytaine().drop_vars("added_mass").to_netcdf(path)
    refused(path, "not a Capytaine dataset")
    files.capytaine().drop_vars("inertia_matrix").to_netcdf(path)
    refused(path, "no inertia_matrix")
    path.write_bytes(path.read_bytes()[:3000])
    refused(path, "cut off")
