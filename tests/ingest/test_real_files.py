import csv

import numpy as np
import pytest
import xarray as xr

from seaload.errors import InputError
from seaload.ingest.describe import describe_spectra, looks_like_spectra
from seaload.ingest.labelled import standard_spectra
from support.archives import open_archive, read_all


def heights(archive, density):
    return 4 * np.sqrt(density.mean(-1) @ np.gradient(archive.freq) * 360)


def test_every_reference_row_is_met(shared):
    pytest.importorskip("wavespectra")
    rows = list(csv.DictReader((shared / "reference/spectra_files.csv").read_text().splitlines()))
    assert len(rows) >= 14
    for row in rows:
        path = shared / "data/spectra" / row["file"]
        archive = open_archive(path)
        density = read_all(archive).reshape(-1, len(archive.freq), len(archive.dir))
        hs = heights(archive, density)
        by_direction = np.gradient(archive.freq) @ density[np.nanargmax(hs)]
        direction = np.angle(by_direction @ np.exp(1j * np.radians(archive.dir)), deg=True) % 360
        assert np.isfinite(hs).sum() == int(row["spectra_with_data"]), path
        assert (hs == 0).sum() == int(row["calm"]), path
        assert np.nanmean(hs) == pytest.approx(float(row["mean_hs"]), rel=0.005), path
        assert np.nanmax(hs) == pytest.approx(float(row["max_hs"]), rel=0.005), path
        assert direction == pytest.approx(float(row["mean_direction_at_max_hs"]), abs=1), path
        assert looks_like_spectra(path)
        assert "Hs (m)" in describe_spectra(path)


def test_heights_match_the_wave_models_own(shared):
    path = shared / "data/spectra/ww3/pierres_noires_199401.nc"
    archive = open_archive(path)
    with xr.open_dataset(path) as file:
        expected = file.model_hs.values.ravel()
    np.testing.assert_allclose(heights(archive, read_all(archive))[:, 0], expected, rtol=0.02)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("bulk_parameters_only.nc", "no directional spectra"),
        ("no_units.nc", "units of 'efth' are not given.*come from or go to"),
        ("part_of_the_circle.nc", "part of the circle"),
    ],
)
def test_unusable_files_are_refused(shared, name, cause):
    path = shared / "data/spectra/refuse" / name
    assert looks_like_spectra(path)
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        open_archive(path)


def test_a_file_without_units_is_read_once_they_are_stated(shared):
    path = shared / "data/spectra/refuse/no_units.nc"
    archive = open_archive(path, units="m2/Hz/degree", directions="coming_from")
    assert np.isnan([archive.lon, archive.lat]).all()
    with xr.open_dataset(path) as file:
        np.testing.assert_allclose(read_all(archive)[:, 0], file.efth.values, 1e-6, 1e-30)


@pytest.mark.filterwarnings("ignore:.*marks of wavespectra")
@pytest.mark.parametrize(
    ("reader", "name"),
    [
        ("ww3", "ww3/two_stations.nc"),
        ("ww3", "ww3/pierres_noires_199401.nc"),
        ("ncswan", "swan/swanfile.nc"),
    ],
)
def test_a_dataset_from_wavespectra_is_the_same_sea(shared, reader, name):
    wavespectra = pytest.importorskip("wavespectra")
    path = shared / "data/spectra" / name
    theirs = getattr(wavespectra, f"read_{reader}")(str(path))
    expected = read_all(open_archive(path))
    for given in (theirs, theirs.efth):
        np.testing.assert_allclose(standard_spectra(given).efth, expected, 1e-5, 1e-30)


def test_no_rao_is_taken_for_spectra(shared):
    paths = [path for path in (shared / "data/rao").glob("*/*") if path.is_file()]
    assert paths
    assert [path for path in paths if looks_like_spectra(path)] == []
