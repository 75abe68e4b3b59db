import numpy as np
import pytest
import xarray as xr

import seaload
from seaload import InputError
from seaload.seastate.flags import MISSING


def cells_at(lon, lat):
    lon, lat = np.ravel(lon).astype(float), np.ravel(lat).astype(float)
    coords = {"cell": np.arange(lon.size), "lon": ("cell", lon), "lat": ("cell", lat)}
    # Each value tells where it belongs.
    code = np.arange(2)[:, None] * 1e6 + lat * 1000 + lon % 360
    return xr.Dataset({"code": (("time", "cell"), code, {"units": "m"})}, coords)


def tree_at(lon, lat, hours):
    cells = cells_at(lon, lat)
    climate = cells.drop_vars("code").assign(hours=("cell", hours))
    return xr.DataTree.from_dict({"seastates": cells.chunk(), "climate": climate})


def assert_in_place(grid):
    expected = grid["lat"] * 1000 + grid["lon"] % 360
    xr.testing.assert_allclose(grid["code"][0], expected.where(grid["cell"] >= 0))


def test_the_nearest_cell_is_by_great_circle_and_across_180(no_compute):
    # At 80N four degrees of longitude are nearer than one of latitude.
    tree = tree_at([179, -177, 0], [79, 80, 0], [1, 1, 1])
    with no_compute():
        found = seaload.nearest_cell(tree, lon=179, lat=80)
    angle = 2 * np.arcsin(np.cos(np.radians(80)) * np.sin(np.radians(2)))
    assert found == (1, -177, 80, pytest.approx(6371.0088 * angle))
    assert seaload.nearest_cell(tree, lon=183, lat=80).distance_km == pytest.approx(0, abs=1e-6)


def test_cells_without_data_are_passed_over_unless_asked_for():
    tree = tree_at([0, 1, 2], [0, 0, 0], [0, 0, 5])
    assert seaload.nearest_cell(tree, lon=0, lat=0) == (2, 2, 0, pytest.approx(222.39, abs=0.01))
    assert seaload.nearest_cell(tree, lon=0, lat=0, with_data=False).cell == 0
    assert seaload.nearest_cell(tree.sel(cell=[2, 1]), lon=0, lat=0).cell == 2
    assert seaload.nearest_cell(tree.sel(cell=2), lon=0, lat=0).cell == 2
    with pytest.raises(InputError, match="with_data=False"):
        seaload.nearest_cell(tree.sel(cell=[0, 1]), lon=0, lat=0)


def test_nearest_cell_refuses_what_it_cannot_answer():
    tree = tree_at([0], [0], [1])
    with pytest.raises(InputError, match="lat"):
        seaload.nearest_cell(tree, lon=50, lat=-120)
    with pytest.raises(InputError, match="whole tree"):
        seaload.nearest_cell(tree["seastates"], lon=0, lat=0)
    with pytest.raises(InputError, match="no positions"):
        seaload.nearest_cell(tree_at([np.nan], [np.nan], [1]), lon=0, lat=0)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ([-1, 0, 1, 2], [-1, 0, 1, 2]),
        ([359, 0, 1, 2], [-1, 0, 1, 2]),
        ([178, 179, -180, -179], [178, 179, 180, 181]),
        ([0, 90, 180, 270], [-180, -90, 0, 90]),
        ([0, 1, 2.5, 7], [0, 1, 2.5, 7]),
    ],
)
def test_cells_in_any_order_go_back_on_their_grid(columns, expected, no_compute):
    cells = cells_at(*np.meshgrid(columns, [52, 51, 50])).chunk(cell=1)
    cells = cells.assign_coords(lon=cells["lon"].compute(), lat=cells["lat"].compute())
    with no_compute():
        grid = seaload.to_grid(cells.isel(cell=np.random.default_rng(0).permutation(12)))
    assert grid["code"].dims == ("time", "lat", "lon")
    assert grid["code"].attrs == {"units": "m"}
    assert grid["lon"].values.tolist() == expected
    assert grid["lat"].values.tolist() == [50, 51, 52]
    assert_in_place(grid.compute())


def test_land_leaves_gaps_and_a_column_of_land_is_kept():
    cells = cells_at(*np.meshgrid([0, 0.5, 1.5, 2], [50, 51])).isel(cell=slice(1, None))
    cells["count"] = "cell", np.arange(7)
    cells["when"] = "cell", np.full(7, "2016-01-01", "datetime64[ns]")
    cells["status"] = "cell", np.zeros(7, np.int16)
    cells["whole"] = 3
    grid = seaload.to_grid(cells.assign_coords(cell_name=("cell", list("abcdefg"))))
    assert grid["cell"].values.tolist() == [[-1, 1, -1, 2, 3], [4, 5, -1, 6, 7]]
    assert_in_place(grid)
    for name in ("count", "when"):
        np.testing.assert_array_equal(grid[name].isnull(), grid["cell"] < 0)
    assert grid["cell_name"][0].values.tolist() == ["", "a", "", "b", "c"]
    np.testing.assert_array_equal(grid["status"] & MISSING > 0, grid["cell"] < 0)
    assert grid["whole"].dims == ()
    xr.testing.assert_equal(seaload.to_grid(cells["code"]), grid["code"].drop_vars("cell_name"))


@pytest.mark.parametrize(
    ("lon", "lat", "cause"),
    [
        (*np.random.default_rng(0).uniform(0, 9, (2, 30)), "stations or a mesh"),
        ([0, 7, 30, 31], [50, 41, 60, 44], "stations or a mesh"),
        ([1, 1], [2, 2], "one position"),
        ([np.nan], [np.nan], "no position"),
    ],
)
def test_what_is_no_grid_is_refused(lon, lat, cause):
    with pytest.raises(InputError, match=cause):
        seaload.to_grid(cells_at(lon, lat))
