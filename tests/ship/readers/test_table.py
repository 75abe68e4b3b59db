"""One RAO, in the many ways that people lay out a table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seaload.errors import InputError
from seaload.ship.read import read_rao
from support.rao_files import (
    BETA,
    OMEGA,
    delimited,
    expected,
    long_rows,
    wide_rows,
    workbook,
    write,
)

TURN = 2 * np.pi
HEAVE = expected("heave")
TITLE = [["Heave amplitude (m/m)"], []]


def table(tmp_path, rows, delimiter=","):
    return write(tmp_path / "ship.csv", delimited(rows, delimiter))


def assert_heave(rao, scale=1.0):
    assert_allclose(rao["omega"], OMEGA)
    assert_allclose(rao["beta"], BETA)
    assert_allclose(rao["amplitude"], scale * HEAVE, rtol=1e-9)


LAYOUTS = {
    "long": long_rows(),
    "upper case": long_rows(["OMEGA [RAD/S]", "HEADING [DEG]", "HEAVE [M/M]"]),
    "snake case": long_rows(["omega_rad_s", "heading_deg", "heave_amp_m_per_m"]),
    "bare names": long_rows(["omega", "beta", "RAO m/m"]),
    "units below": [["Frequency", "Heading", "Heave"], *long_rows(["(rad/s)", "(deg)", "(m/m)"])],
    "period": long_rows(
        ["Wave period T (s)", "Heading (°)", "z (m/m)"], lambda w, b, a: (TURN / w, b, a)
    ),
    "hertz": long_rows(
        ["f (Hz)", "beta_rad", "z (m/m)"], lambda w, b, a: (w / TURN, round(b / 360 * TURN, 3), a)
    ),
    "period and omega": long_rows(
        [
            "T (s)",
            "omega (rad/s)",
            "encounter frequency (rad/s)",
            "heading",
            "z (m/m)",
            "phase (deg)",
        ],
        lambda w, b, a: (round(TURN / w), w, 2 * w, b, a, -30),
    ),
    "real and imaginary": long_rows(
        ["omega", "heading", "z re (m/m)", "z im (m/m)"], lambda w, b, a: (w, b, -0.6 * a, 0.8 * a)
    ),
    "complex": long_rows(row=lambda w, b, a: (w, b, complex(0.6 * a, -0.8 * a))),
    "signed headings": long_rows(row=lambda w, b, a: (w, (b + 180) % 360 - 180, a)),
    "index and remarks": long_rows(
        ["", "omega", "heading", "z (m/m)", "remark"], lambda *c: (7, *c, "ok")
    ),
    "convention in the title": [
        ["0 deg = head seas; 90 = waves from port"],
        *long_rows(row=lambda w, b, a: (w, (b - 180) % 360, a)),
    ],
    "wide": TITLE + wide_rows(),
    "wide with degree signs": TITLE + wide_rows("Frequency (rad/s) / Heading", "{:g}°"),
    "wide with named columns": TITLE + wide_rows("omega", "beta={:g}"),
    "wide under a label": [*TITLE, ["", "Wave heading (deg)"], *wide_rows("omega [rad/s]")],
    "wide on its side": TITLE + list(zip(*wide_rows("heading \\ frequency (rad/s)"), strict=True)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_layouts(tmp_path, layout, delimiter):
    rao = read_rao(table(tmp_path, LAYOUTS[layout], delimiter))
    assert_heave(rao)
    assert rao.attrs["unit"] == "m"


@pytest.mark.parametrize("layout", ["long", "wide", "complex"])
def test_semicolons_and_decimal_commas(tmp_path, layout):
    path = tmp_path / "ship.csv"
    text = "Résultats;;\n;;\n" + delimited(LAYOUTS[layout], ";").replace(".", ",")
    path.write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    assert_heave(read_rao(path))


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_workbook(tmp_path, layout):
    notes = [["Length", 100, 200], ["Beam", 20, 30]]
    assert_heave(read_rao(workbook(tmp_path / "ship.xlsx", notes=notes, rao=LAYOUTS[layout])))


def test_each_sheet_is_a_response(tmp_path):
    doubled = long_rows(["omega", "heading", "amplitude (deg/m)"], lambda w, b, a: (w, b, 2 * a))
    path = workbook(tmp_path / "ship.xlsx", Heave=LAYOUTS["wide"], Roll=doubled, Phase=wide_rows())
    assert_heave(read_rao(path, "heave"))
    assert_heave(read_rao(path, "roll"), scale=2)
    with pytest.raises(InputError, match=r"one of heave, roll\."):
        read_rao(path)


@pytest.mark.parametrize(
    ("convention", "heading"),
    [
        ("head_180_starboard_90", lambda beta: beta),
        ("head_180_port_90", lambda beta: -beta),
        ("head_0_starboard_90", lambda beta: 180 - beta),
        ("head_0_port_90", lambda beta: beta - 180),
    ],
)
def test_heading_conventions(tmp_path, convention, heading):
    rows = long_rows(["omega", "direction", "z (m/m)"], lambda w, b, a: (w, heading(b), a))
    assert_heave(read_rao(table(tmp_path, rows), heading_convention=convention))


@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_bare_grid_asks_for_everything_at_once(tmp_path, delimiter):
    rows = [["", *np.radians(BETA)], *wide_rows()[1:]]
    path = table(tmp_path, rows, delimiter)
    asks = (
        r"(?s)ship\.csv.*frequency_unit: rad/s, Hz, or s.*heading_unit.*heading_convention.* unit"
    )
    with pytest.raises(InputError, match=asks):
        read_rao(path)
    stated = {"frequency_unit": "rad/s", "heading_unit": "rad", "unit": "m"}
    assert_heave(read_rao(path, heading_convention="head_180_starboard_90", **stated))


def test_rows_name_their_response_speed_and_depth(tmp_path):
    header = ["Response", "Unit", "Speed (kn)", "Depth (m)", "omega", "heading", "amplitude"]
    rows = [header] + [
        [name, unit, knots, 40, w, b, scale * knots * a]
        for name, unit, scale in (("heave", "m/m", 1), ("VBM", "kNm/m", 100))
        for knots in (1, 10)
        for w, b, a in long_rows()[1:]
    ]
    rao = read_rao(table(tmp_path, rows), "vbm", 5.14)
    assert_heave(rao, scale=1000)
    assert (rao.unit, rao.speed, rao.depth) == ("kN.m", pytest.approx(5.14444), 40)


def test_the_title_gives_speed_and_depth(tmp_path):
    rao = read_rao(table(tmp_path, [["At 12.5 knots; water depth 30 m"], *long_rows()]))
    assert (rao.speed, rao.depth) == (pytest.approx(6.43056), 30)


@pytest.mark.parametrize(
    ("label", "unit", "scale"),
    [
        ("roll (rad/m)", "deg", 180 / np.pi),
        ("roll (deg/ft)", "deg", 1 / 0.3048),
        ("vbm_kN_m_per_m", "kN.m", 1),
        ("VBM amplitude [MN·m/m]", "MN.m", 1),
        ("acceleration ((m/s^2)/m)", "m/s2", 1),
        ("velocity (m/s/m)", "m/s", 1),
        ("stress (MPa/m)", "MPa", 1),
    ],
)
def test_units(tmp_path, label, unit, scale):
    rao = read_rao(table(tmp_path, long_rows(["omega", "heading", label])))
    assert_heave(rao, scale)
    assert rao.attrs["unit"] == unit


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (long_rows(["frequency", "heading", "z (m/m)"]), {}, "rad/s, Hz, or s"),
        (long_rows(["omega (rpm)", "heading", "z (m/m)"]), {}, "rad/s, Hz, or s"),
        (long_rows(["omega", "direction", "z (m/m)"]), {}, "heading_convention"),
        ([["head seas: 0"], *long_rows()], {}, "heading_convention"),
        (
            [["0 = following"], *long_rows()],
            {"heading_convention": "head_0_port_90"},
            "180 is head",
        ),
        (long_rows(["omega", "heading", "z"]), {}, "unit: the unit"),
        (long_rows(["omega", "heading", "roll (deg/deg)"]), {"unit": "deg"}, "not per metre"),
        (long_rows(["omega", "heading", "drift (kN/m^2)"]), {}, "not per metre"),
        (long_rows(["encounter frequency (rad/s)", "heading", "z (m/m)"]), {}, "encounter"),
        (TITLE + wide_rows("omega_e (rad/s)"), {"frequency_unit": "rad/s"}, "encounter"),
        ([["Heave phase"], *wide_rows()], {"unit": "m"}, "phases"),
        (long_rows(), {"frequency_unit": "Hz"}, "says rad/s"),
        (long_rows(row=lambda w, b, a: (w, b / 60, a)), {}, "seem to be in radians"),
        (long_rows(row=lambda w, b, a: (w, b, -a)), {}, "not negative"),
        ([*TITLE, ["omega", "n/a", *BETA[1:]], *wide_rows()[1:]], {}, "'n/a' above column 2"),
        (long_rows()[:-1], {}, "no amplitude at 1 rad/s and heading 330"),
        ([*long_rows(), [0.1, 0, 5]], {}, "given twice"),
        ([*long_rows(), [0.1, 0, "#N/A"]], {}, "line 50: '#N/A'"),
        (
            long_rows(["omega", "heading", "z (m/m)", "speed"], lambda *c: (*c, 5)),
            {},
            "no known unit",
        ),
        (long_rows(), {"derivative": "velocity"}, "speed: in m/s"),
        (long_rows()[1:], {}, "Add such a header"),
        ([["omega", "heading", *range(17_000)], [1] * 17_002], {}, "limit is 16384 columns"),
        ([long_rows()[0], *([n, n / 10, 1] for n in range(5001))], {}, "limit is 5000 by 1441"),
    ],
)
def test_refusals(tmp_path, rows, options, cause):
    with pytest.raises(InputError, match=f"(?s)ship.csv.*{cause}"):
        read_rao(table(tmp_path, rows), **options)
