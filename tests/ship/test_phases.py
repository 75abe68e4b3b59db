"""One ship in every format's convention gives the same phases, and a wrong sign is noticed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seaload import InputError, make_rao, read_rao
from seaload.ship.describe import describe_rao
from seaload.ship.phases import wrapped
from seaload.ship.readers.files import read_contents
from seaload.ship.readers.options import RaoOptions
from support import rao_files as files
from support.doubts import with_doubts
from support.rao_files import BETA, MOTIONS, OMEGA, complex_values, even_ship, ship, write
from support.studies import SHIP

pytestmark = pytest.mark.filterwarnings("error:.*(out of step|rises through)")
HALF = BETA[:7]


def truth(name, of=ship):
    return of(name, OMEGA[:, None], BETA) * (180 / np.pi if name in MOTIONS[3:] else 1)


def assert_is(rao, name, of=ship):
    assert_allclose(complex_values(rao), truth(name, of), rtol=1e-4, atol=1e-6)


def long_table(of=ship, header="{} phase (deg)", phase=files.lead, betas=BETA, names=MOTIONS):
    rows = [["omega (rad/s)", "heading (deg)"], *([w, b] for w in OMEGA for b in betas)]
    for name in names:
        rows[0] += [f"{name} ({'rad' if name in MOTIONS[3:] else 'm'}/m)", header.format(name)]
        for row in rows[1:]:
            row += [abs(value := of(name, *row[:2])), phase(value)]
    return files.delimited(rows)


@pytest.mark.parametrize("name", MOTIONS)
@pytest.mark.parametrize("writer", ["hydrostar", "veres", "wamit", "aqwa", "orcaflex", "nemoh"])
def test_each_program_s_phases_become_leads(tmp_path, writer, name):
    text = files.hydrostar("0", name=name) if writer == "hydrostar" else getattr(files, writer)()
    assert_is(read_rao(write(tmp_path / "ship.4", text), name, 0), name)


@pytest.mark.parametrize("name", MOTIONS)
def test_capytaine_s_lags_become_leads(tmp_path, name):
    files.capytaine(speed=3).to_netcdf(tmp_path / "ship.nc")
    assert_is(read_rao(tmp_path / "ship.nc", name), name)


def test_hydrostar_in_real_and_imaginary_parts(tmp_path):
    head = files.hydrostar().replace("AMP/PHASE", "COS/SIN").split("\n")[:11]
    rows = np.column_stack([OMEGA, truth("pitch").real, truth("pitch").imag])
    text = "\n".join([*head, *(" ".join(map(str, row)) for row in rows), "#ENDFILE"])
    assert_is(read_rao(write(tmp_path / "a.rao", text)), "pitch")


def test_wamit_s_phases_are_at_the_global_origin(tmp_path):
    # The bow points along global y, so a body at (30, 10) has the origin 10 aft and 30 to port.
    moved = files.seen_from(ship, (0, 0, 0), (-10, 30))
    write(tmp_path / "a.out", files.wamit_listing(bow=90, body=(30, 10)))
    rao = read_rao(write(tmp_path / "a.4", files.wamit(bow=90, ship=moved)), "heave")
    assert_allclose(rao.attrs["phase_origin"], [-10, 30])
    assert_is(rao, "heave", moved)


@pytest.mark.parametrize(
    ("zero", "wave"),
    [("crest", 1), ("trough", -1), ("zero up-crossing", -1j), ("zero down-crossing", 1j)],
)
def test_orcaflex_by_its_keys(tmp_path, zero, wave):
    """`wave` is the elevation's complex amplitude when the time is zero."""
    values = "lags", "radians", zero, "aft", "starboard", "down", "up", "up", "starboard"
    text = files.orcaflex(
        ship=lambda *where: -wave * ship(*where),
        conventions=dict(zip(files.ORCAFLEX_AS_OURS, values, strict=True)),
        phase=lambda value: -np.angle(value),
    )
    for name in MOTIONS:
        assert_is(read_rao(write(tmp_path / "a.yml", text), name), name)


def test_orcaflex_is_unfolded_about_its_own_origin(tmp_path):
    moved = files.seen_from(even_ship, (0, 0, 0), (20, 7))
    text = files.orcaflex(HALF, "xz plane", ship=moved, origins=("[5, 1, 2]", "[25, 8, 0]"))
    for name in MOTIONS:
        assert_is(read_rao(write(tmp_path / "a.yml", text), name), name, moved)


@pytest.mark.parametrize(
    ("symmetry", "directions"), [("circular", BETA[:1]), ("xz and yz planes", BETA[:4])]
)
def test_orcaflex_s_other_symmetries(tmp_path, symmetry, directions):
    def buoy(name, omega, beta):
        return ship(name, 1e-4, beta) / abs(ship(name, 1e-4, 45)) * (name != "yaw") + 0 * omega

    path = write(tmp_path / "a.yml", files.orcaflex(directions, symmetry, ship=buoy))
    for name in MOTIONS[:5]:
        assert_is(with_doubts(read_rao, path, name)[0].sel(beta=BETA), name, buoy)


@pytest.mark.parametrize("name", MOTIONS)
def test_one_side_is_mirrored_with_the_motion_s_sign(tmp_path, name):
    moved = files.seen_from(even_ship, (12, 0, 3), (-40, 9))
    text = files.hydrostar("0", "Inf.", name, moved, HALF, (12, 0, 3), (-40, 9))
    assert_is(read_rao(write(tmp_path / "a.rao", text)), name, moved)


def test_a_point_off_the_centre_line_is_not_mirrored_silently(tmp_path):
    tip = files.seen_from(even_ship, (0, 20, 0), (0, 0))
    path = write(tmp_path / "a.rao", files.hydrostar("0", "Inf.", "heave", tip, HALF, (0, 20, 0)))
    rao, doubts = with_doubts(read_rao, path)
    assert "off the centre line" in doubts[0]
    assert rao["phase"].sel(beta=270).isnull().all()
    with pytest.raises(InputError, match="has no symmetry"):
        read_rao(path, symmetry="none")


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ({}, {"phase_convention": "lead"}),
        ({"header": "{} phase lead (deg)"}, {}),
        ({"header": "{} lag (rad)", "phase": lambda value: -np.angle(value)}, {}),
        ({"header": "phase (deg)"}, {"phase_convention": "lead"}),
        (
            {"of": lambda name, *at: ship(name, *at) * (1 if name in ("surge", "roll") else -1)},
            {"phase_convention": "lead", "axes": "forward_starboard_down"},
        ),
    ],
)
def test_a_table_s_declared_phases(tmp_path, table, keys):
    path = write(tmp_path / "a.csv", long_table(**table))
    for name in MOTIONS:
        assert_is(read_rao(path, name, **keys), name)


def test_complex_cells_a_note_and_a_sheet_of_phases(tmp_path):
    def wide(values):
        corner = "omega (rad/s) \\ heading (deg)"
        return [[corner, *BETA], *([w, *row] for w, row in zip(OMEGA, values, strict=True))]

    text = "heave (m/m); phases lag\n" + files.delimited(wide(truth("heave").conj().tolist()))
    assert_is(read_rao(write(tmp_path / "a.csv", text)), "heave")
    sheets = {"heave": wide(abs(truth("heave"))), "heave phase": wide(files.lead(truth("heave")))}
    book = files.workbook(tmp_path / "a.xlsx", **sheets)
    assert_is(read_rao(book, unit="m", phase_convention="lead"), "heave")


@pytest.mark.parametrize(
    ("table", "keys", "cause"),
    [
        ({}, {}, "whether they lead or lag"),
        ({"header": "{} phase", "phase": np.angle}, {"phase_convention": "lead"}, "no unit"),
        (
            {"phase": lambda value: "?" if abs(value) < 0.3 else 1},
            {"phase_convention": "lead"},
            "cannot be read",
        ),
    ],
)
def test_phases_that_are_in_doubt_spoil_no_amplitude(tmp_path, table, keys, cause):
    path = write(tmp_path / "a.csv", long_table(**table))
    assert_allclose(read_rao(path, "heave", **keys)["amplitude"], files.expected("heave"))
    with pytest.raises(InputError, match=cause):
        read_rao(path, "heave", point=[10, 0, 0], **keys)


def test_a_key_may_not_contradict_the_table(tmp_path):
    path = write(tmp_path / "a.csv", long_table(header="{} phase lead (deg)"))
    with pytest.raises(InputError, match="says that its phases lead"):
        read_rao(path, "heave", phase_convention="lag")


@pytest.mark.parametrize("name", ["surge", "sway", "roll", "pitch"])
def test_long_waves_show_a_wrong_sign(tmp_path, name):
    path = write(tmp_path / "a.csv", long_table())
    _, doubts = with_doubts(read_rao, path, name, phase_convention="lag")
    assert any(f"in long waves {name} is 1" in doubt for doubt in doubts)


def test_a_resonance_shows_what_long_waves_cannot():
    omega = np.linspace(0.1, 1.2, 111)[:, None]
    tuning = omega / 0.5
    roll = -1j * omega**2 / 9.81 * np.sin(np.radians(BETA)) / (1 - tuning**2 + 0.2j * tuning)
    keys = {"unit": "rad", "name": "roll", "phase_convention": "lead"}
    assert not with_doubts(make_rao, roll, omega[:, 0], BETA, **keys)[1]
    (doubt,) = with_doubts(make_rao, -roll.conj(), omega[:, 0], BETA, **keys)[1]
    assert "rises through its resonance at 0.49 rad/s" in doubt
    assert "long waves" not in doubt


def test_make_rao_takes_the_symmetry_and_the_convention():
    half = truth("sway", even_ship)[:, :7].conj()
    rao = make_rao(half, OMEGA, HALF, unit="m", symmetry="antisymmetric", phase_convention="lag")
    assert_is(rao, "sway", even_ship)
    assert_is(make_rao(rao, unit="m"), "sway", even_ship)
    with pytest.raises(InputError, match="complex"):
        make_rao(abs(half), OMEGA, HALF, unit="m", phase_convention="lag")


def test_inspect_shows_phases_and_their_points():
    text = describe_rao([SHIP / "vbm_0kn.rao", SHIP / "roll_0kn.rao"])
    assert "Phases:       leads" in text
    assert "Phase origin: (0, 0) m" in text
    assert "point (0, 0, -14) m" in text


@pytest.mark.parametrize(
    ("file", "keys", "ahead"),
    [
        ("aqwa/ANALYSIS.LIS", {}, {}),
        ("capytaine/barge_U0.nc", {}, {}),
        ("capytaine/barge_U5.nc", {}, {"heave": 0, "pitch": -90}),
        ("container_283m/rao_long.csv", {"phase_convention": "lead"}, {"heave": 0, "pitch": -90}),
        ("hams/*.rao", {}, {"heave": 0, "pitch": -90}),
        ("veres/s175.re1", {}, {}),
        ("wamit/tanker.4", {}, {}),
    ],
)
def test_real_files_follow_long_waves(shared, file, keys, ahead):
    path = shared / "data" / "rao" / file
    speed = 5 if "U5" in file else 0
    limits = {(name, 180): phase for name, phase in ahead.items()} or {
        ("heave", 180): 0,
        ("surge", 180): 90,
        ("pitch", 180): -90,
        ("sway", 90): -90,
        ("roll", 90): -90,
    }
    for (name, beta), phase in limits.items():
        rao, doubts = with_doubts(read_rao, path, name, speed, **keys)
        assert not [doubt for doubt in doubts if "would be wrong" in doubt]
        found = rao["phase"].sel(beta=beta, omega=0.1, method="nearest").item()
        assert abs((found - phase + 180) % 360 - 180) < 15, name


@pytest.mark.parametrize(
    "file",
    ["capytaine/barge_U0.nc", "container_283m/roll_0kn.rao", "veres/s175.re1", "wamit/tanker.4"],
)
def test_real_leads_fall_through_the_roll_resonance(shared, file):
    roll = with_doubts(read_rao, shared / "data" / "rao" / file, "roll", 0)[0].sel(beta=90)
    peak = int((roll["amplitude"] / roll["omega"] ** 2).argmax("omega"))
    before, after = np.unwrap(roll["phase"][peak - 1 : peak + 2], period=360)[[0, -1]]
    assert after < before - 20


def test_hams_s_real_lead_falls_through_the_heave_resonance(shared):
    heave = with_doubts(read_rao, shared / "data/rao/hams/Motion_3.rao")[0].sel(beta=90)
    before, after = heave["phase"].sel(omega=[2.6, 3.6], method="nearest")
    assert after < before - 90


def test_orcaflex_s_real_phases(shared):
    """The sample has no head seas, so these are its following seas."""
    contents = read_contents(shared / "data/rao/orcaflex/Orca.flex.yml", RaoOptions(), {})
    leads = {raw.name: raw.phases.degrees[raw.beta == 0] for raw in contents.raos}
    longest = [leads[name][0] for name in ("surge", "heave", "pitch")]
    assert_allclose(wrapped(np.array(longest)), [-90, 0, 90], atol=1)
    before, after = np.unwrap(leads["heave"], period=360)[[6, 12]]  # 0.7 and 1.3 rad/s
    assert after < before - 90
