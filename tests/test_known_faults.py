"""The right values for files that once gave wrong ones, and silence on the clean files."""

import numpy as np
import pytest

import seaload
from seaload.base.frequency_bins import significant_height
from seaload.geo.points import read_points
from seaload.longterm.scatter.table import read_scatter_table
from support.doubts import with_doubts
from support.studies import SHIP


def level(path, **options):
    rao = seaload.read_rao(path, **options)
    return seaload.scatter_long_term(rao, "iacs-rec34-rev2")["extreme"].sel(probability=1e-8).item()


@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
@pytest.mark.parametrize(
    ("name", "response", "right", "digits"),
    [
        ("tables/per_wave_height.csv", None, 13.68, 2),
        ("tables/scale_in_unit.csv", None, 13680, -1),
        ("tables/two_row_header.xlsx", "heave", 13.68, 2),
        ("rao/hams_pitch_rad_labelled_deg.rao", None, 15.34, 2),
        ("rao/hams_pitch_right_label.rao", None, 15.34, 2),
        ("rao/capytaine_with_damped_rao.nc", "roll", 23.3, 1),
        ("rao/orcaflex_vessel_length_scaled.yml", "pitch", 8.39, 2),
    ],
)
def test_levels_from_raos(shared, name, response, right, digits):
    assert round(level(shared / "faults" / name, response=response), digits) == right


@pytest.mark.parametrize("name", ["note_below", "note_head_waves", "speed_in_brackets"])
def test_notes(shared, name):
    one, other = (
        seaload.read_rao(shared / f"faults/tables/{each}.csv") for each in (name, "note_above")
    )
    assert one.equals(other) and one.attrs["speed"] == 2.572


@pytest.mark.parametrize(
    ("name", "response", "words"),
    [
        ("faults/tables/heave_9_in_long_waves.csv", None, "in long waves heave"),
        ("faults/tables/sharp_peak_coarse.csv", None, "far too low"),
        ("data/rao/capytaine/barge_U0.nc", "roll", "no viscous damping"),
    ],
)
def test_raos_that_are_warned_of(shared, name, response, words):
    assert words in " ".join(with_doubts(seaload.read_rao, shared / name, response)[1])


@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
@pytest.mark.parametrize(
    ("name", "options", "omega", "beta", "right", "speed"),
    [
        ("tables/block_per_heading.csv", {"response": "roll"}, 0.5, 0, 2.1619, 0),
        ("tables/fwd_speed_column.csv", {}, 0.4, 0, 0.9747, 6),
        ("tables/speed_in_sheet_name.xlsx", {"speed": 6.17}, 0.2, 0, 1.1980815, 12 * 1852 / 3600),
        ("rao/hams_heave_limit_rows.rao", {}, 0.2, 0, 0.9984013, 0),
        ("rao/nemoh_RAO.dat", {"response": "heave"}, 0.5, 0, 0.93941306, 0),
    ],
)
def test_values_are_those_in_the_file(shared, name, options, omega, beta, right, speed):
    rao = seaload.read_rao(shared / "faults" / name, **options)
    assert rao["amplitude"].sel(omega=omega, beta=beta).item() == pytest.approx(right)
    assert rao["omega"][0] > 0 and rao.attrs["speed"] == pytest.approx(speed)


@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
@pytest.mark.parametrize(
    ("name", "options", "is_slope"),
    [
        ("rao/capytaine_shallow_nan.nc", {"response": "heave"}, False),
        ("rao/capytaine_two_speeds.nc", {"response": "heave", "speed": 0}, False),
        ("rao/orcaflex_km.yml", {"response": "heave"}, False),
        ("rao/wamit_ulen100_no_out.4", {"response": "pitch", "ulen": 100}, True),
    ],
)
def test_the_longest_wave_gives_the_limit(shared, name, options, is_slope):
    longest = seaload.read_rao(shared / "faults" / name, **options)["amplitude"].isel(omega=0)
    limit = np.degrees(longest["omega"].item() ** 2 / 9.81) if is_slope else 1
    assert longest.max().item() == pytest.approx(limit, rel=0.01)


@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
def test_hydrostar_without_phases_and_in_blocks(shared):
    folder = shared / "faults/rao"
    assert seaload.read_rao(folder / "hydrostar_no_phases.rao")["amplitude"].max() == 11.37156
    light, heavy = (
        seaload.read_rao(folder / "hydrostar_damping_blocks.rao", damping=each)["amplitude"].max()
        for each in (0.03, 0.08)
    )
    assert light > heavy


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("tables/encounter_in_title.csv", "is encounter frequency"),
        ("tables/encounter_corner.csv", "is encounter frequency"),
        ("tables/dimensionless_omega.csv", "dimensionless"),
    ],
)
def test_raos_that_are_refused(shared, name, cause):
    with pytest.raises(seaload.InputError, match=f"{name}.*{cause}"):
        seaload.read_rao(shared / "faults" / name)


@pytest.mark.parametrize(
    ("name", "responses", "speed"),
    [
        ("container_283m/rao_long.csv", "heave roll pitch vbm", 0),
        ("hydrostar/my_10.rao", "my_10", None),
        ("hams/Motion_3.rao", "heave", None),
        ("hams/Motion_5.rao", "pitch", None),
        ("capytaine/barge_U0.nc", "surge sway heave pitch", None),
        ("wamit/tanker.4", "surge sway heave roll pitch yaw", None),
        ("veres/s175.re1", "sway heave roll pitch", 0),
        ("aqwa/ANALYSIS.LIS", "surge sway heave roll pitch", None),
    ],
)
def test_clean_raos_gain_no_warning(shared, name, responses, speed):
    for response in responses.split():
        doubts = with_doubts(seaload.read_rao, shared / "data/rao" / name, response, speed)[1]
        assert [doubt for doubt in doubts if "the headings are" not in doubt] == []


def run(tmp_path, path):
    recipe = {"source": str(path), "responses": {"vbm": {"rao": str(SHIP / "vbm_0kn.rao")}}}
    return with_doubts(seaload.run, recipe | {"output": str(tmp_path / "out")}, progress=False)


@pytest.mark.parametrize(("name", "right"), [("era5_decoded", 5025), ("era40_cfgrib", 4953)])
def test_levels_from_spectra(shared, tmp_path, name, right):
    extreme = run(tmp_path, shared / f"faults/spectra/{name}.nc")[0]["longterm/vbm/region_extreme"]
    assert round(float(extreme.sel(model="hindcast", probability=1e-8)) / 1e6) == right


@pytest.mark.parametrize(
    ("name", "too_shallow"),
    [
        ("ww3/pierres_noires_199401.nc", False),
        ("ww3/north_sea_201605_log10.nc", True),
        ("ww3/calm_hours.zarr", False),
        ("ww3/two_stations.nc", False),
        ("swan/swanhot.spec", False),
    ],
)
def test_clean_spectra_gain_no_warning(shared, tmp_path, name, too_shallow):
    doubts = run(tmp_path, shared / "data/spectra" / name)[1]
    usual = ("months are covered", "lone time", "outside its range")
    new = [doubt for doubt in doubts if not any(words in doubt for words in usual)]
    assert ["archive's depth" in doubt for doubt in new] == [True] * too_shallow


def heights(path, **options):
    spectra = seaload.open_spectra(path, **options)
    return significant_height(spectra["efth"].values, spectra["freq"].values)


def test_heights(shared):
    assert (
        heights(shared / "data/spectra/wwm/wwmfile.nc", directions="cartesian")[0, 0].round(2)
        == 1.91
    )
    found = heights(shared / "faults/spectra/above_valid_range.nc")
    assert np.isnan(found[-1, 0]) and np.nanmax(found).round(3) == 4.393


@pytest.mark.parametrize(
    ("name", "first", "step", "count"),
    [
        ("float32_seconds", "2017-01-01T00", 1, 48),
        ("epoch_at_noon", "2000-01-01T12", 1, 4),
        ("forecast_steps", "2019-12-01T00", 6, 4),
        ("in_a_group", "2000-01-01T00", 1, 4),
        ("zip_named_nc", "2019-12-01T00", 6, 2),
    ],
)
def test_times(shared, name, first, step, count):
    time = seaload.open_spectra(shared / f"faults/spectra/{name}.nc")["time"]
    np.testing.assert_array_equal(time, np.datetime64(first) + step * np.arange(count))


def test_unwritten_hours_and_numbered_stations(shared):
    folder = shared / "faults/spectra"
    (doubt,) = with_doubts(heights, folder / "half_written.nc")[1]
    assert "never written" in doubt
    names = seaload.open_spectra(folder / "numbered_stations.nc")["cell_name"]
    assert names.values.tolist() == ["1", "2", "3"]


def test_points_and_scatter_tables(shared):
    tables = shared / "faults/tables"
    with pytest.raises(seaload.InputError, match="'n/a' is not a bin"):
        read_scatter_table(tables / "scatter_bad_header_cell.csv")
    (point,) = read_points(tables / "points_hemisphere_column.csv")
    assert (point.lon, point.lat) == (-6.25, 48.5)
    table = read_scatter_table(tables / "scatter_lower_limits_in_title.csv")
    assert (table["hs"].values.tolist(), table["period"].values.tolist()) == (
        [1.5, 2.5, 3.5],
        [6.5, 7.5, 8.5],
    )
