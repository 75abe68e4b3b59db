import shutil
from pathlib import Path

import numpy as np
import pytest

from seaload.base.frequency_bins import significant_height
from seaload.errors import InputError
from seaload.ingest.conventions import Conventions
from seaload.ingest.dataset import open_spectra
from seaload.ingest.formats.files import find_files
from seaload.ingest.known_archives import known_archive, known_archives

SPECTRUM = "RSCD_WW3-RSCD-UG-W001933N55743_201605_spec.nc"


@pytest.mark.parametrize(
    ("name", "wanted", "unwanted"),
    [
        (
            "RESOURCECODE",
            [SPECTRUM, f"2016/05/SPEC_NC/{SPECTRUM}"],
            [SPECTRUM.replace("spec", "freq"), f"{SPECTRUM}.part"],
        ),
        ("ERA5", ["january.nc", "2020/february.nc"], ["january.grib"]),
        ("nora3", ["SPC2020123100.nc", "2021/01/SPC2021010100.nc"], ["20201231_MyWam3km.nc"]),
        ("Grid 25x36", ["spectra_2016-10.nc"], ["notes.txt"]),
    ],
)
def test_patterns_find_a_mirror_or_a_flat_folder(tmp_path, name, wanted, unwanted):
    root = tmp_path / "waves [old]"
    for file in wanted + unwanted:
        (root / file).parent.mkdir(parents=True, exist_ok=True)
        (root / file).touch()
    found = [Path(file.url) for file in find_files(known_archive(name).patterns(root))]
    assert sorted(found) == sorted(root / file for file in wanted)


def test_a_url_stays_a_url():
    assert known_archive("era5").patterns("s3://waves/era5/") == ["s3://waves/era5/**/*.nc"]


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(InputError, match=r"'era-5'.*Did you mean 'era5'.*source\.paths"):
        known_archive("era-5")


@pytest.mark.parametrize("archive", known_archives().values(), ids=known_archives())
def test_conventions_are_valid(archive):
    conventions = Conventions.checked(archive.conventions, archive.name)
    assert conventions.variable == archive.conventions.get("variable")


@pytest.mark.parametrize(
    ("name", "sample", "saved_as", "highest"),
    [
        ("resourcecode", "ww3/north_sea_201605_log10.nc", SPECTRUM, 2.3145),
        ("era5", "era5/global_one_hour.nc", "download.nc", 8.3728),
    ],
)
def test_a_real_file_is_read_by_its_archives_name(
    shared, tmp_path, name, sample, saved_as, highest
):
    shutil.copy(shared / "data/spectra" / sample, tmp_path / saved_as)
    archive = known_archive(name)
    spectra = open_spectra(archive.patterns(tmp_path), **archive.conventions)
    hs = significant_height(spectra.efth.values, spectra.freq.values)
    assert np.nanmax(hs) == pytest.approx(highest, rel=0.005)
