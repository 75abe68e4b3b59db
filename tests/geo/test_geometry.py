import numpy as np
import pytest

from seaload.errors import InputError
from seaload.geo.geometry import EARTH_RADIUS_KM, cell_areas, describe_extent, distance_km


def grid(lon, lat, dtype=float):
    return (axis.ravel().astype(dtype) for axis in np.meshgrid(lon, lat))


@pytest.mark.parametrize(
    ("ends", "degrees"),
    [
        ((0, 0, 0, 90), 90),
        ((179.5, 0, -179.5, 0), 1),
        ((350, 20, -10, 20), 0),
        ((10, 30, -170, -30), 180),
        ((0, 45, 90, 45), 60),
        ((5, 50, 5, 50.000001), 1e-6),
    ],
)
def test_distances_are_great_circle_arcs(ends, degrees):
    assert distance_km(*ends) == pytest.approx(np.radians(degrees) * EARTH_RADIUS_KM, abs=1e-8)


def test_the_extent_runs_across_180():
    lon, lat = np.array([170.0, -175, 179]), np.array([-5.0, 10, 0])
    assert describe_extent(lon, lat) == "5S to 10N, 170E to 175W"


def test_half_of_the_globe_lies_within_30_degrees_of_the_equator():
    lon, lat = grid(np.arange(0, 360, 4), np.arange(-90, 91, 4))
    area = cell_areas(lon, lat)
    share = np.select([abs(lat) < 30, abs(lat) == 30], [1, np.nan], 0)
    assert area[share == 1].sum() / area.sum() == pytest.approx(np.sin(np.radians(28)))
    assert area[lat == 90].sum() / area.sum() == pytest.approx((1 - np.sin(np.radians(88))) / 2)


def test_land_and_the_date_line_leave_areas_alone():
    lon, lat = grid((np.arange(1700, 1900) / 10 + 180) % 360 - 180, np.arange(400, 600) / 10, "f4")
    sea = (np.random.default_rng(0).random(lon.size) > 0.2) & (abs(lat - 50) > 2) & (lon != 175)
    expected = np.cos(np.radians(lat[sea].astype(float)))
    np.testing.assert_allclose(cell_areas(lon[sea], lat[sea]), expected / expected.mean(), 1e-6)


def test_a_meridian_saved_as_both_0_and_360_counts_once():
    lon, lat = grid(np.arange(0, 361, 30), [0, 10])
    area = cell_areas(lon, lat)
    assert area[lon % 360 == 0].sum() == pytest.approx(area[lon == 30].sum())


def test_a_stretched_grid_has_edges_midway():
    area = cell_areas(*grid([0, 1, 2.5, 5], [-1, 1]))
    np.testing.assert_allclose(area[:4] / area[0], [1, 1.25, 2, 2.5])


def test_one_cell_has_all_the_area():
    assert cell_areas([3.0], [55.0]).tolist() == [1]


@pytest.mark.parametrize(
    "positions",
    [
        ([-5, 2], [48, 55]),
        np.random.default_rng(0).uniform(0, 20, (2, 500)),
        np.random.default_rng(0).uniform(0, 20, (2, 500)).round(1),
        ([0, np.nan], [0, 0]),
    ],
)
def test_stations_and_meshes_have_no_area(positions):
    with pytest.raises(InputError, match=r"areas are unknown.*equally"):
        cell_areas(*positions)
