"""Text round a table is understood, or quoted in a warning. It is never passed over."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seaload import InputError, read_rao
from support.doubts import with_doubts
from support.rao_files import BETA, OMEGA, delimited, long_rows, motion, workbook, write

KNOT = 1852 / 3600
HALF = BETA[BETA <= 180]
HEAVE = motion("heave", OMEGA[:, None], HALF)
LONG = [row for row in long_rows() if isinstance(row[1], str) or row[1] <= 180]
WIDE = [["omega (rad/s) \\ heading (deg)", *HALF], *np.column_stack([OMEGA, HEAVE]).tolist()]


@pytest.fixture(
    params=["above", "below", "next row", "comment", "column", "other sheet", "below a wide table"]
)
def noted(request, tmp_path):
    """Reads heave from a table that has a note in one of the places where people put them."""

    def read(note, **options):
        path, place = tmp_path / "ship.csv", request.param
        if place == "other sheet":
            path = workbook(tmp_path / "ship.xlsx", rao=LONG, about=[[note]])
        else:
            cell = f'"{note}"'
            rows = {
                "above": [[cell], *LONG],
                "below": [*LONG, [], [note]],
                "next row": [*LONG, [cell]],
                "comment": [*LONG[:3], [f'"# {note}"'], *LONG[3:]],
                "column": [[*LONG[0], "remark"], [*LONG[1], cell], *LONG[2:]],
                "below a wide table": [["Heave (m/m)"], *WIDE, [], [note]],
            }[place]
            write(path, delimited(rows))
        return with_doubts(read_rao, path, **options)

    return read


@pytest.mark.parametrize(
    "note",
    [
        "Note: 0 = head seas",
        "Head waves: 0 deg",
        "0.0° - head sea",
        "following seas at 180 degrees",
        "0 = waves from ahead",
        "Head 0, beam 90, following 180",
    ],
)
def test_head_seas_at_zero(noted, note):
    rao, doubts = noted(note)
    assert_allclose(rao["amplitude"].sel(beta=HALF), HEAVE[:, ::-1])
    assert doubts == []
    assert "head seas" not in rao.attrs["assumptions"]


@pytest.mark.parametrize(
    ("note", "speed", "depth"),
    [
        ("Forward speed: 2.572 [m/s]", 2.572, math.inf),
        ("Speed (kn): 12", 12 * KNOT, math.inf),
        ("U=18 km/h; wind 20 m/s", 5, math.inf),
        ("Fn = 0.2; Lpp = 175 m", 0.2 * math.sqrt(9.81 * 175), math.inf),
        ("Depth: 30 m", 0, 30),
        ("At rest in 100 ft of water", 0, 30.48),
        ("Zero speed; infinite depth", 0, math.inf),
    ],
)
def test_speed_and_depth(noted, note, speed, depth):
    rao, doubts = noted(note)
    assert (rao.attrs["speed"], rao.attrs["depth"]) == pytest.approx((speed, depth))
    assert doubts == []


@pytest.mark.parametrize(
    ("note", "factor"),
    [("single amplitude per metre of wave height", 2), ("Double amplitude / wave height", 1)],
)
def test_wave_height(noted, note, factor):
    assert_allclose(noted(note)[0]["amplitude"].sel(beta=HALF), factor * HEAVE)
    assert_allclose(noted(note, scale=1)[0]["amplitude"].sel(beta=HALF), HEAVE)


@pytest.mark.parametrize(
    ("note", "key", "value"),
    [
        ("Headings are measured from the stem", "heading_convention", "head_180_starboard_90"),
        ("0 = waves towards the bow", "heading_convention", "head_180_starboard_90"),
        ("0 deg is into the waves", "heading_convention", "head_180_starboard_90"),
        ("0: HS; 180: FS", "heading_convention", "head_180_starboard_90"),
        ("Fn = 0.2", "speed", 5),
        ("SOG 12", "speed", 5),
        ("Seabed at -30 m", "depth", 30),
        ("Wave amplitude: 2 m", "scale", 1),
        ("Values are squared", "scale", 1),
        ("Apparent frequency", "frequency_unit", "rad/s"),
        ("Ship under way", "speed", 5),
        ("Shallow water", "depth", 20),
        ("Draught 9 m; depth 15 m", "depth", 100),
        ("RAO per unit wave height", "scale", 1),
        ("Values multiplied by 100", "scale", 1),
        ("Model scale 1:50", "scale", 1),
        ("Encounter frequencies were used", "frequency_unit", "rad/s"),
    ],
)
def test_what_is_not_understood_is_quoted_with_its_key(noted, note, key, value):
    rao, (doubt,) = noted(note)
    assert note in doubt and f"`{key}:`" in doubt
    assert_allclose(rao["amplitude"].sel(beta=HALF), HEAVE)
    assert (rao.attrs["speed"], rao.attrs["depth"]) == (0, math.inf)
    assert noted(note, **{key: value})[1] == []


@pytest.mark.parametrize(
    "note",
    [
        "Heave by heading",
        "Full scale; checked 2024-05-01",
        "Moment 12 kN.m",
        "Rev. 2",
        "U10 = 20 m/s",
        "Wave amplitude = 1.0 m",
        "D = 15 m",
        "Headings 0 to 180 deg",
    ],
)
def test_other_text_gives_no_warning(noted, note):
    rao, doubts = noted(note)
    assert doubts == []
    for assumed in ("180 is head seas", "at rest", "deep water", "port as to starboard"):
        assert assumed in rao.attrs["assumptions"]


@pytest.mark.parametrize("name", ["velocity (m/s/m)", "tip speed ((m/s)/m)", "vel. [deg/s/m]"])
def test_a_response_that_is_a_velocity_says_nothing_of_the_ship(tmp_path, name):
    path = write(tmp_path / "ship.csv", delimited([[*LONG[0][:2], name], *LONG[1:]]))
    assert with_doubts(read_rao, path)[1] == []


def test_the_recipe_overrules_a_remark_with_a_warning(tmp_path):
    path = write(tmp_path / "ship.csv", delimited([*LONG, [], ["Computed at 12 kn"]]))
    rao, (doubt,) = with_doubts(read_rao, path, speed=0)
    assert rao.attrs["speed"] == 0
    assert "'Computed at 12 kn' disagrees with `speed:`" in doubt


def test_speeds_in_a_column_or_in_the_names_of_sheets(tmp_path):
    rows = [["Fwd speed (m/s)", *LONG[0]], *([6, *row] for row in LONG[1:])]
    assert read_rao(write(tmp_path / "ship.csv", delimited(rows))).attrs["speed"] == 6
    faster = [LONG[0], *((w, b, 1.2 * a) for w, b, a in LONG[1:])]
    path = workbook(tmp_path / "a.xlsx", **{"0 kn": LONG, "12 kn": faster})
    rao = read_rao(path, speed=6.17)
    assert rao.identical(read_rao(path, "12_kn_heave"))
    assert rao.attrs["speed"] == pytest.approx(12 * KNOT)
    assert_allclose(rao["amplitude"].sel(beta=HALF), 1.2 * HEAVE)


@pytest.mark.parametrize(
    ("name", "cell", "words"),
    [("Fn", lambda w, b: 0.2, "'Fn: 0.2'"), ("omega_e", lambda w, b: w + b / 999, "under way")],
)
def test_a_column_that_shows_a_speed_without_giving_it(tmp_path, name, cell, words):
    rows = [[*LONG[0], name], *([w, b, a, cell(w, b)] for w, b, a in LONG[1:])]
    _, (doubt,) = with_doubts(read_rao, write(tmp_path / "ship.csv", delimited(rows)), "heave")
    assert words in doubt and "`speed:`" in doubt


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["Heave against encounter frequency at 12 knots"], *LONG], "is encounter frequency"),
        ([["Heave (m/m)"], ["encounter frequency \\ heading", *HALF], *WIDE[1:]], "is encounter"),
        ([["we (rad/s)", *LONG[0][1:]], *LONG[1:]], "is encounter"),
        ([["omega (-)", *LONG[0][1:]], *LONG[1:]], "dimensionless"),
        ([["w*sqrt(L/g)", *LONG[0][1:]], *LONG[1:]], "dimensionless"),
    ],
)
def test_other_frequencies_are_refused_for_what_they_are(tmp_path, rows, cause):
    with pytest.raises(InputError, match=f"ship.csv.*{cause}"):
        read_rao(write(tmp_path / "ship.csv", delimited(rows)))


def test_at_rest_encounter_frequency_is_wave_frequency(tmp_path):
    rows = [["Heave against encounter frequency at 0 knots"], *LONG]
    rao, doubts = with_doubts(read_rao, write(tmp_path / "ship.csv", delimited(rows)))
    assert_allclose(rao["amplitude"].sel(beta=HALF), HEAVE)
    assert doubts == []


@pytest.mark.parametrize("unit", ["10^3 kN.m", "10³ kN·m", "x1000 kNm", "1e3 kN.m", "1 000 kN m"])
def test_a_factor_in_the_unit(tmp_path, unit):
    path = write(tmp_path / "a.csv", delimited([[*LONG[0][:2], f"vbm ({unit}/m)"], *LONG[1:]]))
    rao, doubts = with_doubts(read_rao, path)
    assert_allclose(rao["amplitude"].sel(beta=HALF), 1000 * HEAVE)
    assert (rao.attrs["unit"], doubts) == ("kN.m", [])


@pytest.mark.parametrize(
    "header",
    [
        [["", "", "Heave", "", "Surge"], [*LONG[0][:2], *["Ampl. (m/m)", "Phase (deg)"] * 2]],
        [[*LONG[0][:2], "Heave (m/m)", "", "Surge (m/m)"], ["", "", *["Amplitude", "Phase"] * 2]],
    ],
)
def test_a_header_of_two_rows(tmp_path, header):
    path = workbook(tmp_path / "a.xlsx", rao=[*header, *([*row, 10, 0.9, 80] for row in LONG[1:])])
    assert_allclose(read_rao(path, "heave")["amplitude"].sel(beta=HALF), HEAVE)
    assert_allclose(read_rao(path, "surge")["amplitude"], 0.9)


@pytest.mark.parametrize("title", ["Heading = {:g} deg", "# beta {:g}", "Heading (deg):,{:g}"])
@pytest.mark.parametrize("repeated", [True, False])
def test_a_block_for_each_heading(tmp_path, title, repeated):
    header = [["omega (rad/s)", "heave (m/m)"]]
    rows = header * (not repeated)
    for beta, column in zip(HALF, HEAVE.T, strict=True):
        rows += [[title.format(beta)], *header * repeated, *zip(OMEGA, column, strict=True), []]
    rao, doubts = with_doubts(read_rao, write(tmp_path / "ship.csv", delimited(rows)))
    assert_allclose(rao["amplitude"].sel(beta=HALF), HEAVE)
    assert doubts == []
