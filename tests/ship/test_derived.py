"""Points, sums, groups and the design wave, against closed forms and other programs' figures."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import seaload
from seaload import InputError, SealoadWarning, group_raos, make_rao, read_rao, sum_raos
from seaload.ship.interpolated import InterpolatedRao
from support import rao_files as files
from support.doubts import with_doubts
from support.rao_files import BETA, MOTIONS, OMEGA, complex_values, even_ship, ship, write
from support.studies import SHIP

pytestmark = pytest.mark.filterwarnings("ignore:.*(damped only|resonance near|roll peaks)")
BARGE, TIP = SHIP / "barge.nc", (-30, 20, 25)


def write_motions(folder, speed="0", **keys):
    folder.mkdir(exist_ok=True)
    for name in MOTIONS:
        write(folder / f"{name}_{speed}.rao", files.hydrostar(speed, name=name, **keys))
    return folder / "*.rao"


def test_the_barge_s_crane_tip_is_snoopy_s():
    def at(rao, beta):
        return rao["amplitude"].sel(omega=0.7, beta=beta, method="nearest")

    lift = read_rao(BARGE, "heave", point=TIP)
    assert_allclose(at(lift, [135, 225]), [1.995702, 0.641708], rtol=1e-6)
    for gravity, figure in ((None, 0.944992), (False, 0.483507)):
        felt = read_rao(BARGE, "sway", point=TIP, derivative="acceleration", gravity=gravity)
        assert_allclose(at(felt, 135), figure, rtol=1e-6)
    motions = {name: read_rao(BARGE, name) for name in ("heave", "roll", "pitch")}
    xr.testing.assert_equal(seaload.rao_at_point(motions, "heave", TIP), lift)


@pytest.mark.parametrize(
    ("file", "point", "figures"),
    [
        ("capytaine/barge_U0.nc", TIP, (1.1632, 1.3096, 1.8117)),
        ("wamit/tanker.4", (100, 20, 15), (0.3159, 0.3565, 0.1831)),
        ("veres/s175.re1", (70, 10, 12), (0.7080, 0.6615, 0.1896)),
    ],
)
def test_sigma_on_real_ships_is_that_of_dense_quadrature(shared, file, point, figures):
    sea = xr.Dataset({"hs": 3.0, "tp": 9.0, "peakedness": 1.0, "spreading": 5.0})

    def sigma(response, derivative):
        rao = read_rao(shared / "data/rao" / file, response, 0, point=point, derivative=derivative)
        keys = {"models": ["four_parameter"], "headings": {"values": [135, 225]}}
        return seaload.integrate_response(sea, rao, **keys)["sigma"].values[0]

    found = with_doubts(lambda: [*sigma("heave", "velocity"), sigma("sway", "acceleration")[0]])[0]
    assert_allclose(found, figures, rtol=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_moving_the_origins_changes_nothing(tmp_path, seed):
    point, reference, origin = np.random.default_rng(seed).uniform(-40, 40, (3, 3)).round(1)
    reference[1] = 0
    moved = files.seen_from(even_ship, reference, origin)
    keys = {"ship": moved, "betas": BETA[:7], "reference": reference, "origin": origin[:2]}
    pattern = write_motions(tmp_path, "14", **keys)
    met = OMEGA[:, None] * (1 - OMEGA[:, None] / 9.81 * 14 * np.cos(np.radians(BETA)))
    assert met.min() < 0
    there = files.seen_from(even_ship, point, origin)
    six = {name: there(name, OMEGA[:, None], BETA) for name in MOTIONS}
    tilts = {"surge": -six["pitch"], "sway": six["roll"], "heave": 0}
    for name, tilt in tilts.items():
        for derivative, truth in (
            (None, six[name]),
            ("velocity", 1j * met * six[name]),
            ("acceleration", -(met**2) * six[name] + 9.81 * tilt),
        ):
            keys = {"point": point - reference, "derivative": derivative}
            rao, _ = with_doubts(read_rao, pattern, name, **keys)
            assert_allclose(complex_values(rao), truth, atol=2e-5)
            assert_allclose(rao.attrs["reference_point"], point)


def test_a_point_needs_only_the_motions_that_move_it(tmp_path):
    pattern = write_motions(tmp_path)
    for name in ("surge", "sway", "yaw", "roll"):
        (tmp_path / f"{name}_0.rao").unlink()
    assert read_rao(pattern, "heave", point=[50, 0, 9]).attrs["unit"] == "m"
    with pytest.raises(InputError, match="needs roll too"):
        read_rao(pattern, "heave", point=[50, 1, 9])


def test_a_point_takes_the_motions_of_its_own_body(tmp_path):
    path = write(tmp_path / "a.lis", files.aqwa(structures=2))
    one, two = (read_rao(path, f"structure_{n}_heave", point=TIP)["amplitude"] for n in (1, 2))
    assert_allclose(two, 2 * one, rtol=1e-5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"response": "heave", "point": [1, 2]}, "all three"),
        ({"response": "heave", "point": TIP, "gravity": False}, "a point's acceleration"),
        ({"response": "heave", "point": TIP, "unit": "m"}, "cannot fit them all"),
        ({"point": TIP}, "several responses"),
        ({"response": "heave", "members": "*"}, "Keep one key"),
        ({"members": "*"}, "must share their unit"),
        ({"members": ["heaev"]}, "Did you mean 'heave'"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        read_rao(BARGE, **keys)


def on(name, omega=OMEGA, beta=BETA, **keys):
    values = even_ship(name, omega[:, None], beta)
    return make_rao(values, omega, beta, unit="m", phase_convention="lead", **keys)


def test_a_sum_is_mirrored_before_it_is_added():
    halves = on("heave", beta=BETA[:7], symmetry="symmetric")
    total = sum_raos(
        [(halves, 2), (on("sway", beta=BETA[:7], symmetry="antisymmetric"), -3)], unit="MPa"
    )
    truth = 2 * even_ship("heave", OMEGA[:, None], BETA) - 3 * even_ship(
        "sway", OMEGA[:, None], BETA
    )
    assert_allclose(complex_values(total), truth, atol=1e-12)
    assert total.attrs["unit"] == "MPa"


def test_terms_on_other_grids_are_interpolated_in_size_and_phase():
    fine = on("sway", np.linspace(0.1, 2, 191), np.arange(0, 360, 2.0))
    coarse = on("sway", np.linspace(0.1, 2, 50), np.arange(0, 360, 5.0))
    assert np.ptp(np.unwrap(fine["phase"].sel(beta=20), period=360)) > 200
    assert sum_raos([(fine, 1), (coarse, -1)], unit="m")["amplitude"].max() < 0.003
    with pytest.warns(SealoadWarning, match="only 0.1 to 1 rad/s"):
        sum_raos([(fine, 1), (on("heave"), 1)], unit="m")


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (lambda: on("heave", speed=3), "share their speed"),
        (lambda: on("heave", depth=30), "share their depth"),
        (lambda: on("heave").assign_attrs(phase_origin=[5, 0]), "share their phase origin"),
        (lambda: make_rao(files.expected("heave"), OMEGA, BETA, unit="m"), "needs the phases"),
        (lambda: with_doubts(on, "heave", beta=BETA[:7])[0], "Set `symmetry:`"),
        (lambda: on("heave", OMEGA + 2), "no range of frequency"),
        (lambda: on("surge") * 100, "scale its amplitude alone"),
    ],
)
def test_terms_that_cannot_be_added(other, cause):
    with xr.set_options(keep_attrs=True), pytest.raises(InputError, match=cause):
        sum_raos([(on("heave").assign_attrs(phase_origin=[0, 0]), 1), (other(), 1)], unit="m")


def test_a_pattern_is_read_as_one_file():
    both = SHIP / "*.rao"
    xr.testing.assert_equal(read_rao(both, "vbm", 2.572), read_rao(SHIP / "vbm_5kn.rao"))
    xr.testing.assert_equal(read_rao(both, "roll_0kn"), read_rao(SHIP / "roll_0kn.rao"))
    with pytest.raises(InputError, match="one of roll, vbm; and several speeds"):
        read_rao(both)
    with pytest.raises(InputError, match="none matches"):
        read_rao(SHIP / "*.none")


def test_a_speed_passes_over_a_sheet_that_states_none(tmp_path):
    sheets = {"slow": [["at 5 knots"], *files.wide_rows()], "other": files.wide_rows()}
    path = files.workbook(tmp_path / "a.xlsx", **sheets)
    assert read_rao(path, speed=2.572, unit="m").attrs["name"] == "slow"


def test_stations_in_files_make_a_group_in_their_order(tmp_path):
    for station in (1, 2, 10):
        keys = {"reference": (14 * station, 0, 5), "kind": "INTERNALLOAD"}
        scaled = files.hydrostar(ship=lambda *at, size=station: size * ship(*at), **keys)
        write(tmp_path / f"my_{station}.rao", scaled)
    group = read_rao(tmp_path / "my_*.rao", members="*")
    assert group["member"].values.tolist() == ["my_1", "my_2", "my_10"]
    assert group["position"].values.tolist() == [14, 28, 140]
    assert_allclose(group["amplitude"][2], 10 * files.expected("pitch"), rtol=1e-6, atol=1e-12)
    some = read_rao(tmp_path / "my_*.rao", members=["my_10", "MY_?"])
    assert some["member"].values.tolist() == ["my_10", "my_1", "my_2"]


def test_one_name_in_several_folders(tmp_path):
    for folder in ("aft", "fore"):
        write_motions(tmp_path / folder)
    group = read_rao(tmp_path / "*" / "heave_0.rao", members="*")
    assert group["member"].values.tolist() == ["aft_heave_0", "fore_heave_0"]
    assert "position" not in group.coords


def test_stations_in_a_long_table(tmp_path):
    rows = [("station", "x (m)", "omega (rad/s)", "heading (deg)", "vbm (kN.m/m)")]
    rows += [
        (n, 20 * n, w, b, n * files.motion("heave", w, b))
        for n in (1, 2)
        for w in OMEGA
        for b in BETA
    ]
    group = read_rao(write(tmp_path / "a.csv", files.delimited(rows)), members="vbm_*")
    assert group["position"].to_series().to_dict() == {"vbm_1": 20, "vbm_2": 40}
    assert_allclose(group["amplitude"][1], 2 * files.expected("heave"))


def test_named_responses_take_their_positions_from_a_column(tmp_path):
    rows = [("response", "x (m)", "omega (rad/s)", "heading (deg)", "amplitude (MPa/m)")]
    rows += [
        (name, x, w, b, 1) for name, x in (("aft", 5), ("fore", 90)) for w in OMEGA for b in BETA
    ]
    group = read_rao(write(tmp_path / "a.csv", files.delimited(rows)), members="*")
    assert group["position"].to_series().to_dict() == {"aft": 5, "fore": 90}


def test_members_on_other_grids_keep_their_own_functions():
    members = {"wide": on("heave", np.linspace(0.1, 2, 20)), "short": on("sway", beta=BETA + 7)}
    group = group_raos(members)
    omega, beta = np.linspace(0.1, 2, 77), np.linspace(0, 359, 50)
    for name, rao in members.items():
        truth = (
            InterpolatedRao(rao).at(omega, beta)
            * (omega <= rao["omega"].values[-1] + 1e-9)[:, None]
        )
        assert_allclose(InterpolatedRao(group.sel(member=name)).at(omega, beta), truth, atol=1e-9)


def test_the_design_wave_is_snoopy_s_and_peaks_at_time_zero():
    rao = read_rao(SHIP / "vbm_0kn.rao")
    wave = seaload.design_wave(rao, 4e9, heading=180)
    assert_allclose([wave["amplitude"], wave["omega"]], [5.9686, 0.5], rtol=1e-5)
    assert_allclose(wave["length"], 2 * np.pi * 9.81 / 0.25)
    free = seaload.design_wave(rao, 4e9)
    response = complex_values(rao.sel(omega=free["omega"], beta=free["heading"]))
    assert_allclose(response * free["amplitude"] * np.exp(1j * np.radians(free["phase"])), 4e9)
    assert_allclose(abs(response), rao["amplitude"].max())


def test_design_waves_of_a_group_without_phases():
    one = make_rao(files.expected("heave"), OMEGA, BETA, unit="m")
    group = group_raos({"a": one, "b": one.assign(amplitude=2 * one["amplitude"])})
    waves = seaload.design_wave(group, xr.DataArray([1.0, 3.0], dims="probability"))
    assert_allclose(waves["amplitude"] * one["amplitude"].max(), [[1, 0.5], [3, 1.5]])
    assert waves["phase"].isnull().all()
