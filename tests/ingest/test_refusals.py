import datetime
import re

import netCDF4
import numpy as np
import pytest

from seaload.errors import InputError
from seaload.ingest.decoding import places
from seaload.ingest.formats.files import NoFilesError
from support import archives
from support.archives import gridded, open_archive, read_all, save, stations


def labelled(name, **attrs):
    def change(sea):
        sea[name].attrs = attrs
        return sea

    return change


def axis(name, values, **attrs):
    return lambda sea: sea.assign_coords({name: (sea[name].dims, values, attrs or sea[name].attrs)})


HOURS = "hours since 2016-01-01"
FAULTS = {
    "units of 'efth' are not given": labelled("efth"),
    "'m2 s', not those of a directional density": labelled("efth", units="m2 s"),
    "holds logarithms": lambda sea: labelled(
        "efth", units="m2 s rad-1", standard_name=f"base_ten_logarithm_of_{archives.DENSITY}"
    )(np.log10(sea + 1e-12)),
    "come from or go to": lambda sea: labelled("efth", units="m2 s rad-1")(labelled("dir")(sea)),
    "'s', not those of a frequency": labelled("freq", units="s"),
    "could be per Hz or per rad/s": labelled("freq", units="rad/s"),
    "part of the circle": lambda sea: sea.isel(dir=slice(35)),
    "unevenly spaced": axis("dir", np.r_[0, 14, 20:360:10]),
    "to 6.10865 degrees": axis("dir", np.radians(archives.DIR)),
    "only 2 directions": lambda sea: sea.isel(dir=[0, 18]),
    "only 2 frequencies": lambda sea: sea.isel(freq=[0, 1]),
    "frequency is repeated": lambda sea: sea.isel(freq=[0, 1, 1, 2]),
    "frequency is missing": axis("freq", np.r_[np.nan, archives.FREQ[1:]]),
    "no direction axis": lambda sea: sea.isel(dir=0, drop=True),
    "no frequency axis with values": lambda sea: sea.drop_vars("freq"),
    "no directional spectra": lambda sea: sea.isel(dir=0, freq=0).drop_attrs(),
    "several variables": lambda sea: sea.assign(swell=sea.efth).rename(freq="f"),
    "1,025 frequency bins, and the limit is 1,024": lambda sea: sea.isel(freq=[0] * 1025),
    "721 direction bins, and the limit is 720": lambda sea: sea.isel(dir=[0] * 721),
    "'member' of 2": lambda sea: sea.assign(efth=sea.efth.expand_dims(member=2)),
    "'time' has no dates": lambda sea: sea.drop_vars("time"),
    "do not give dates": axis("time", range(6), units="hours"),
    "'hours since 2016-01-01 09:00 JST'": axis("time", range(6), units=f"{HOURS} 09:00 JST"),
    "a time in 'time' is missing": axis("time", [0, 1, 2, 3, 4, np.nan], units=HOURS),
    "calendar '360_day'": axis("time", range(6), units=HOURS, calendar="360_day"),
    "is empty": lambda sea: sea.isel(time=[]),
    "not longitude and latitude": axis("lat", [4e5, 5e5, 6e5]),
    "positions change with time": lambda sea: sea.assign_coords(
        lon=(("time", "site"), np.arange(18.0).reshape(6, 3))
    ),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_file_that_cannot_be_understood(tmp_path, cause):
    path = save(FAULTS[cause](stations()), tmp_path / "faulty.nc")
    with pytest.raises(InputError, match=f"faulty.nc: .*{re.escape(cause)}"):
        open_archive(path)


@pytest.mark.parametrize(
    ("conventions", "cause"),
    [
        ({"variable": "eft"}, "Did you mean 'efth'"),
        ({"dimensions": {"frequency": "fre"}}, "source.dimensions.frequency"),
        ({"dimensions": {"frequency": "dir"}}, "not numbers by frequency and direction"),
        ({"dimensions": {"longitude": "freq"}}, "a number for each cell"),
        ({"mask": "efth"}, "not one fixed number"),
        ({"position": [0, 50]}, "files of one point"),
        ({"position": [50, 100]}, "not on the globe"),
        ({"units": "m2/Hz"}, "units: these are not"),
        ({"directions": "north"}, "coming_from"),
    ],
)
def test_conventions_that_do_not_fit(tmp_path, conventions, cause):
    with pytest.raises(InputError, match=cause):
        open_archive(save(stations(), tmp_path / "a.nc"), **conventions)


def test_too_many_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(places, "MOST_CELLS", 5)
    with pytest.raises(InputError, match="6 cells, and the limit is 5"):
        open_archive(save(gridded(), tmp_path / "a.nc"))


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("kept", [0, 3, 6, 100, 5000, -4])
def test_a_cut_off_file(tmp_path, file_format, kept):
    path = archives.write_wavewatch(tmp_path / "cut.nc", stations(), file_format=file_format)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"cut\.nc: .*(cut off|empty)"):
        open_archive(path)


def test_a_file_whose_last_spectra_were_never_written(tmp_path):
    path = archives.write_wavewatch(tmp_path / "a.nc", stations())
    with netCDF4.Dataset(path, "a") as file:
        file["time"][6] = 9500
    with pytest.raises(InputError, match=r"a\.nc: the file is cut off"):
        open_archive(path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.nc", b"<html>Not found</html>", "not a netCDF file"),
        ("a.grib", b"GRIB" + bytes(20), "GRIB"),
        ("a.csv", b"time,hs\n0,1\n", "not a format of spectra"),
    ],
)
def test_a_file_of_another_kind(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        open_archive(tmp_path / name)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (gridded, {"freq": archives.FREQ * 1.01}, "frequencies"),
        (gridded, {"freq": archives.FREQ[:-1]}, "frequencies"),
        (gridded, {"dirs": archives.DIR + 5}, "directions"),
        (gridded, {"lon": (-30.5, -29.5, -28.5)}, "positions"),
        (gridded, {"lat": (50, 51, 52)}, "positions"),
        (gridded, {"lat": (50,)}, "positions"),
        (stations, {"lon": (-5, -20, 3.01)}, "positions"),
        (stations, {"lon": (1, 2, 4)}, "positions"),
    ],
)
def test_files_that_disagree(tmp_path, first, second, cause):
    save(first(hours=7), tmp_path / "a.nc")
    save(first(start="2016-01-01T06", **second), tmp_path / "b.nc")
    with pytest.raises(InputError, match=f"its {cause}") as refusal:
        open_archive(tmp_path / "*.nc")
    assert "a.nc" in str(refusal.value) and "b.nc" in str(refusal.value)


def test_files_without_positions_are_not_taken_for_one_place(tmp_path):
    for site in (0, 1):
        save(stations().isel(site=site, drop=True), tmp_path / f"{site}.nc")
    with pytest.raises(InputError, match="may be different places"):
        open_archive(tmp_path / "*.nc")


def test_a_period_with_no_data(tmp_path):
    archive = open_archive(save(stations(), tmp_path / "a.nc"))
    with pytest.raises(InputError, match=r"period: .*a\.nc, run from 2016-01-01 to 2016-01-01"):
        archive.select(start=datetime.date(2016, 1, 2))


def test_every_pattern_must_match(tmp_path):
    path = save(stations(), tmp_path / "a.nc")
    for missing in (tmp_path / "b*.nc", tmp_path / "no/b.nc", tmp_path):
        with pytest.raises(NoFilesError, match=re.escape(str(missing))):
            open_archive([path, missing])


@pytest.mark.parametrize("fault", ["no such file", "changed while", "cannot be read"])
def test_a_file_that_fails_after_its_scan_is_named(tmp_path, fault):
    path = save(stations(), tmp_path / "a.nc", chunks={})
    if fault == "cannot be read":
        content = bytearray(path.read_bytes())
        content[len(content) // 2 : len(content) // 2 + 50] = bytes(50)
        path.write_bytes(content)
    archive = open_archive(path)
    if fault == "no such file":
        path.unlink()
    elif fault == "changed while":
        save(stations(hours=7), path)
    with pytest.raises(InputError, match=rf"a\.nc: .*{fault}"):
        read_all(archive)
