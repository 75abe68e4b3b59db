"""Whole runs on synthetic archives: how the work is split, and what is left out."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import seaload
from seaload.ingest.formats.hdf5_chunks import RawChunks
from seaload.runner.planning import plan
from seaload.runner.tasks import spill
from support import archives
from support.studies import LAT, LON, SHIP, Study, assert_same, values

RECIPES = Path(__file__).resolve().parents[2] / "recipes"
EVERY_MODEL = ["hindcast", "four_parameter", "multipeak", "pm", "iacs2023", "refined"]


def sea(**options):
    return archives.gridded(
        **{"start": "2015-12-31", "hours": 48, "lon": LON, "lat": LAT, **options}
    )


def run(folder, pieces, chunks=None, **keys):
    study = Study(folder, files=False).edit(**keys)
    for number, piece in enumerate(pieces):
        archives.save(piece, folder / f"archive/{number}.nc", chunks=chunks)
    study.execute()
    return values(study.output)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return run(tmp_path_factory.mktemp("whole"), [sea()], models=EVERY_MODEL)


@pytest.mark.parametrize("seed", range(3))
def test_files_chunks_and_blocks_change_nothing(reference, tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(plan, "choose_block_size", lambda archive: (1, 4, 6)[seed])
    monkeypatch.setattr(spill, "BUFFER_BYTES", 5000)
    cuts = [0, *sorted(rng.choice(np.arange(2, 46), 2, replace=False)), 48]
    pieces = [sea().isel(time=slice(cuts[i], cuts[i + 1] + 1)) for i in rng.permutation(3)]
    chunks = {dim: int(rng.integers(1, size + 1)) for dim, size in sea().sizes.items()}
    found = run(tmp_path, pieces, chunks, models=EVERY_MODEL)
    hourly = [name for name in reference if name.startswith(("/seastates", "/response"))]
    assert_same({name: found[name] for name in hourly}, {name: reference[name] for name in hourly})
    assert_same(found, reference, rtol=1e-9)


def test_a_chunk_that_many_blocks_share_is_inflated_once(reference, tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "choose_block_size", lambda archive: 1)
    boxes, read = [], RawChunks.read
    monkeypatch.setattr(RawChunks, "read", lambda self, box: boxes.append(box) or read(self, box))
    fields = sea().transpose("time", "dir", "freq", ...)
    found = run(tmp_path, [fields], {"time": 8, "dir": 10}, models=EVERY_MODEL)
    assert [box[0] for box in boxes] == [slice(at, at + 8) for at in range(0, 48, 8)]
    assert not list(tmp_path.glob("out/records/regrouped/*/*"))
    assert_same(found, reference, rtol=1e-9)


def test_turning_sea_and_ship_together_changes_nothing(tmp_path):
    keys = {"models": EVERY_MODEL[:5], "headings": {"relative_to": "north"}}
    before = run(tmp_path / "before", [sea()], **keys)["/response/vbm/sigma"]
    after = run(tmp_path / "after", [sea().roll(dir=9)], **keys)["/response/vbm/sigma"]
    np.testing.assert_allclose(np.roll(after, -3, axis=-1), before, rtol=2e-3)


def test_everything_scales_with_hs(reference, tmp_path):
    higher = sea()
    higher["efth"].values *= 4
    found = run(tmp_path, [higher], models=EVERY_MODEL)
    for name in ("/response/vbm/sigma", "/longterm/vbm/region_extreme"):
        np.testing.assert_allclose(found[name], 2 * reference[name], rtol=1e-3)


def test_calm_counts_as_time_and_bad_or_missing_hours_do_not(tmp_path):
    study, spectra = Study(tmp_path, files=False), sea()
    density = spectra["efth"].values.reshape(48, 6, 25, 36)
    density[:, 0], density[:, 1], density[:10, 2], density[:10, 3] = np.nan, 0, np.nan, 0
    density[5, 4, 3, 3], density[6, 4, 3, 3], density[7, 4, 3, 3] = np.nan, np.inf, -1
    density[8, 4] *= 1e4
    archives.save(spectra, tmp_path / "archive/a.nc")
    with pytest.warns(seaload.SealoadWarning) as warned:
        results = seaload.run(study.path, progress=False)
    assert any(
        "4 bad spectra" in str(each.message) and "2015-12-31T05" in str(each.message)
        for each in warned
    )
    longterm = results["longterm/vbm"].to_dataset().sel(model="hindcast", probability=1e-8)
    np.testing.assert_array_equal(longterm["hours"], [0, 48, 38, 48, 44, 48])
    np.testing.assert_array_equal(longterm["extreme"][:2], [np.nan, 0])
    np.testing.assert_array_equal(results["seastates"]["status"][5, :5], [2, 1, 2, 1, 4])
    assert longterm["region_worst_hs"] < 8


def test_no_valid_spectrum_is_refused(tmp_path):
    study = Study(tmp_path, files=False)
    study.add("a.nc", "2016-01-01", 5, lon=[1.0], lat=[2.0, 3.0], land=[(1.0, 2.0), (1.0, 3.0)])
    with pytest.raises(seaload.InputError, match=r"archive.*no valid spectrum"):
        study.execute()
    with pytest.raises(seaload.InputError, match="incomplete"):
        seaload.open_results(study.output)


def test_the_worst_spectrum_is_the_worst_states(reference):
    density = sea()["efth"].values.reshape(48, 6, 25, 36)
    largest = reference["/response/vbm/sigma"][:, :, 0].max(axis=-1)
    hour, cell = np.unravel_index(largest.argmax(), largest.shape)
    stored = {
        name.rpartition("/")[2]: each for name, each in reference.items() if "longterm" in name
    }
    np.testing.assert_array_equal(
        stored["worst_spectrum"], density[largest.argmax(axis=0), range(6)]
    )
    np.testing.assert_array_equal(stored["worst_spectrum_time"], stored["worst_time"][:, 0])
    np.testing.assert_array_equal(stored["region_worst_spectrum"], density[hour, cell])
    assert stored["region_worst_spectrum_cell"] == stored["region_worst_cell"][0] == cell


def test_points_take_the_nearest_sea_cell_and_keep_it_without_the_archive(tmp_path):
    points = [
        {"lon": -20.1, "lat": 50.1, "name": "port", "weight": 3},
        {"lon": -18, "lat": 51, "weight": 1},
    ]
    study = Study(tmp_path, files=False).edit(region={"points": points}, models=["pm"])
    study.add("a.nc", "2016-01-01", 5, land=[(-20.0, 50.0)])
    longterm = study.run()["longterm/vbm"]
    assert longterm["lon"].values.tolist() == [-19, -18]
    assert longterm["cell_weight"].values.tolist() == [3, 1]
    np.testing.assert_allclose(longterm["distance_km"], [79.3, 0], atol=0.2)
    shutil.rmtree(tmp_path / "archive")
    assert study.edit(responses={"roll": "roll_5kn.rao"}).run()["longterm/roll"].sizes["cell"] == 2


def test_the_papers_study_runs_on_a_synthetic_archive(tmp_path):
    shutil.copy(RECIPES / "north-atlantic.yaml", tmp_path)
    (tmp_path / "ship").mkdir()
    shutil.copy(SHIP / "vbm_0kn.rao", tmp_path / "ship/vbm.rao")
    spectra = sea(start="2016-09-29", hours=370 * 24, step_hours=24, lon=[-70, -30, -20], lat=[50])
    archives.save(spectra, tmp_path / "archive/synthetic.nc")
    results = seaload.run(tmp_path / "north-atlantic.yaml", progress=False)
    assert dict(results["response/vbm"].sizes) == {
        "time": 365,
        "cell": 2,
        "model": 3,
        "heading": 12,
    }
    states = results["seastates"].to_dataset().load()
    share = (states["n_peaks"] > 1).where(states["hs"] > 2).mean()
    assert float(results["climate"]["region_multipeak_fraction"].sel(hs_above=2)) == pytest.approx(
        float(share)
    )
    assert np.isfinite(results["longterm/vbm"]["sensitivity"]).all()


@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
@pytest.mark.parametrize(
    ("name", "sample", "copy"),
    [
        (
            "resourcecode",
            "ww3/north_sea_201605_log10.nc",
            "RSCD_WW3-RSCD-UG-W001933N55743_201605_spec.nc",
        ),
        ("era5", "era5/global_one_hour.nc", "2019-12.nc"),
    ],
)
def test_recipes_for_public_archives_run_on_their_files(shared, tmp_path, name, sample, copy):
    for source, target in [
        (RECIPES / f"{name}.yaml", "recipe.yaml"),
        (SHIP / "vbm_0kn.rao", "ship/vbm.rao"),
        (shared / "data/spectra" / sample, f"{name}/deep/{copy}"),
    ]:
        (tmp_path / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, tmp_path / target)
    results = seaload.run(tmp_path / "recipe.yaml", progress=False)
    assert (results["longterm/vbm"]["region_extreme"] > 0).all()


class Chunked:
    def __init__(self, chunk_of_cell, years=1):
        self.chunk_of_cell, self.years = lambda: chunk_of_cell, range(years)


@pytest.mark.parametrize(
    ("archive", "size"),
    [
        (Chunked(np.arange(1081) // 47), 47),
        (Chunked(np.arange(100_000)), 256),
        (Chunked(np.zeros(100_000), 40), 2048),
        (Chunked(np.arange(120) // 6, 2), 18),
        (Chunked(np.add.outer(np.arange(48) // 16 * 3, np.arange(80) // 27).ravel()), 1280),
        (Chunked(np.zeros(100)), 50),
        (Chunked(np.zeros(1)), 1),
    ],
)
def test_blocks_follow_the_sources_chunks(archive, size):
    assert plan.choose_block_size(archive) == size
