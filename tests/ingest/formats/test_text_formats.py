import gzip
import subprocess
import sys

import numpy as np
import pytest

from seaload.errors import InputError
from seaload.ingest.formats import text_formats
from support.archives import by_cell, open_archive, read_all, stations, swan_text, wavewatch_text

pytest.importorskip("wavespectra")

GRID = {"freq": np.arange(5, 21, 2) / 100, "dirs": np.arange(0.0, 360, 30)}
WRITERS = [swan_text, wavewatch_text]


@pytest.fixture
def sea():
    return stations(hours=3, lon=(-105.25, 20, 3), lat=(-47.5, 60, 55), **GRID)


def read(tmp_path, text):
    (tmp_path / "a.spec").write_bytes(text if isinstance(text, bytes) else text.encode())
    return open_archive(tmp_path / "a.spec")


@pytest.mark.parametrize("options", [{}, {"cartesian": True}, {"energy": True}])
def test_swan_tells_no_data_from_calm(tmp_path, sea, options):
    sea.efth[0, 1], sea.efth[1, 2] = np.nan, 0
    archive = read(tmp_path, swan_text(sea, **options))
    np.testing.assert_allclose(read_all(archive), by_cell(sea), 0, float(sea.efth.max()) / 9901)
    np.testing.assert_array_equal([archive.lon, archive.lat], [sea.lon, sea.lat])


def test_a_stationary_run_in_metres_has_no_time_and_no_position(tmp_path, sea):
    archive = read(tmp_path, swan_text(sea, stationary=True).replace("LONLAT", "LOCATIONS"))
    assert archive.years == [1970] and "has no time" in archive.warnings[0]
    assert np.isnan(archive.lon).all() and archive.names[1] == "x=20 y=60"


def test_wavewatch_keeps_points_and_times_with_their_spectra(tmp_path):
    sea = stations(hours=20, lon=(-105.25, 20, 3), lat=(-47.5, 60, 55), **GRID)
    archive = read(tmp_path, wavewatch_text(sea.isel(time=[*range(19, -1, -1), 0])))
    np.testing.assert_allclose(read_all(archive), by_cell(sea), 6e-4)
    np.testing.assert_array_equal([archive.lon, archive.lat], [sea.lon, sea.lat])
    np.testing.assert_array_equal(archive.dir, sea.dir)
    assert archive.names == ["P0", "P1", "P2"]


@pytest.mark.parametrize("writer", WRITERS)
def test_text_as_it_is_saved(tmp_path, sea, writer):
    text = writer(sea)
    expected = read_all(read(tmp_path, text))
    spaced = text.replace("\n", " \r\n\r\n")
    for content in (
        spaced.encode("utf-8-sig"),
        text.encode("utf-16"),
        gzip.compress(text.encode()),
    ):
        np.testing.assert_array_equal(read_all(read(tmp_path, content)), expected)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_cut_anywhere_in_a_time_or_a_short_row_is_refused(tmp_path, sea, writer):
    sea.efth[-1, -1, -1, -1] = sea.efth[-1, -1].max()
    text = writer(sea)
    lines = text.splitlines(keepends=True)
    short_row = "".join([*lines[:-3], lines[-3].rsplit(maxsplit=1)[0] + "\n", *lines[-2:]])
    for damaged in (
        text[:-2],
        text[:-30],
        "".join(lines[:-1]),
        "".join(lines[:-10]),
        text[:120],
        short_row,
    ):
        with pytest.raises(InputError, match=r"a\.spec: .*cut off"):
            read(tmp_path, damaged)


@pytest.mark.parametrize("writer", WRITERS)
def test_damaged_text_is_read_or_refused_by_name(tmp_path, writer):
    lines = writer(stations(hours=2, lon=(1,), lat=(2,), **GRID)).splitlines()
    random, refused = np.random.default_rng(0), 0
    for _ in range(80):
        damaged, place = lines.copy(), random.integers(len(lines))
        junk = random.choice(["", "1e999", "-1", "999999999", "nan", "FACTOR", "'", "****"])
        damaged[place] = random.choice(
            [junk, lines[place] + junk, lines[place][:9], lines[place - 1]]
        )
        try:
            assert read(tmp_path, "\n".join(damaged)).years
        except InputError as error:
            assert "a.spec: " in str(error) and "cannot be read" not in str(error)
            refused += 1
    assert refused > 40


def test_one_dimensional_swan_is_refused(tmp_path, sea):
    text = swan_text(sea)
    with pytest.raises(InputError, match="no directions"):
        read(tmp_path, text[: text.index("NDIR")] + text[text.index("QUANT") :])


def test_triaxys_drops_0_hz_and_the_second_north(tmp_path):
    spectrum = by_cell(stations(freq=np.arange(1, 9) / 32, dirs=GRID["dirs"]))[0, 0]
    rows = np.pad(np.pad(spectrum, ((0, 0), (0, 1)), "wrap"), ((1, 0), (0, 0)))
    header = (
        "TRIAXYS BUOY DATA REPORT\nTYPE = DIRECTIONAL SPECTRUM\nDATE = 2018-01-31 21:00(UTC)\n"
        "NUMBER OF FREQUENCIES = 9\nINITIAL FREQUENCY (Hz) = 0\nFREQUENCY SPACING (Hz) = 0.03125\n"
        "DIRECTION SPACING (DEG) = 30\nROWS = 0.00 TO 0.25 Hz\n"
    )
    archive = read(tmp_path, header + "\n".join(" ".join(map(str, row)) for row in rows))
    np.testing.assert_allclose(read_all(archive)[0, 0], spectrum, 1e-6)
    assert "magnetic" in archive.warnings[0]


def test_spotter_keeps_its_variance_and_direction(tmp_path):
    columns = {"Epoch Time": 1632900000, "Latitude (deg)": 36.7, "Longitude (deg)": -121.9}
    values = {"varianceDensity": 2, "direction": 250, "directionalSpread": 25}
    for index in range(4):
        own = values | dict.fromkeys(["a1", "b1", "a2", "b2"], 0) | {"f": 0.1 + 0.05 * index}
        columns |= {f"{name}_{index}": value for name, value in own.items()}
    archive = read(tmp_path, ",".join(columns) + "\n" + ",".join(map(str, columns.values())))
    density = read_all(archive)[0, 0]
    np.testing.assert_allclose(density.mean(-1) * 360, 2, 1e-3)
    assert archive.dir[density[0].argmax()] == 250 and archive.lon == -121.9


def test_octopus_of_one_site(tmp_path, sea):
    site = sea.isel(site=[1]).reset_coords().assign_coords(site=[1])
    site.spec.to_octopus(str(tmp_path / "a.oct"))
    text = (tmp_path / "a.oct").read_text()
    np.testing.assert_allclose(read_all(read(tmp_path, text)), by_cell(site), 1e-5, 1e-6)
    with pytest.raises(InputError, match="several sites"):
        read(tmp_path, text + text)


def test_text_over_the_limit_or_without_wavespectra(tmp_path, sea, monkeypatch):
    monkeypatch.setitem(sys.modules, "wavespectra", None)
    with pytest.raises(InputError, match=r"seaload\[text\]"):
        read(tmp_path, swan_text(sea))
    monkeypatch.setattr(text_formats, "MOST_TEXT_BYTES", 4000)
    for content in (swan_text(sea), gzip.compress(swan_text(sea).encode())):
        with pytest.raises(InputError, match="over the limit"):
            read(tmp_path, content)


def test_reading_text_leaves_logging_as_it_was(tmp_path, sea):
    (tmp_path / "a.spec").write_text(swan_text(sea))
    program = (
        "import logging, seaload; seaload.open_spectra('a.spec'); "
        "print(logging.root.level, logging.root.handlers)"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.strip() == "30 []"
