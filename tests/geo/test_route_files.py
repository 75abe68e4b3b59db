"""Waypoints from files, great circles, and the cells along them."""

import json

import numpy as np
import pytest

from seaload import InputError, SealoadWarning
from seaload.geo.cells import CellSet
from seaload.geo.routes.cells import lay_route
from seaload.geo.routes.route import MOST_COURSES, Route
from seaload.geo.routes.settings import RouteSettings

PACIFIC = [[170, 10], [180, 10], [-170, 12]]
POINTS = "".join(
    f'<rtept lon="{lon}" lat="{lat}"><time>2020-01-01</time></rtept>' for lon, lat in PACIFIC
)
GPX = (
    '<?xml version="1.0" encoding="UTF-8"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{}</gpx>'
)
LOG = "time,lon,lat,{}\n2020-01-01 00:00,0,0,{}\n2020-01-01 01:00,0.1,0,{}\n"


def route(given):
    return Route.read(RouteSettings.checked(given, "route"))


def from_text(tmp_path, text):
    (tmp_path / "route.txt").write_text(text)
    return route(tmp_path / "route.txt")


def test_a_great_circle_agrees_with_williams_aviation_formulary():
    """From Los Angeles to New York: 0.623585 radians, at first on 1.150035, through 36.4N 111W."""
    found = route([[-118.4, 33.95], [-73.78333, 40.63333]])
    assert found.length / 6371.0088 == pytest.approx(0.623585, abs=2e-6)
    assert np.radians(found.course[0]) == pytest.approx(1.150035, abs=2e-6)
    assert np.interp(-111, found.lon, found.lat) == pytest.approx(36.4, abs=0.01)
    # Clairaut's relation holds all the way.
    assert np.ptp(np.cos(np.radians(found.lat)) * np.sin(np.radians(found.course))) < 1e-9


@pytest.mark.parametrize(
    "text",
    [
        "Waypoint;Latitude;Longitude\nA;10,0;170\nB;10;180\nC;12;-170\n",
        "lat,N/S,lon,E/W\n10,N,170,E\n10,N,180,E\n12,N,170,W\n",
        json.dumps({"type": "LineString", "coordinates": [[*each, 0] for each in PACIFIC]}),
        json.dumps(
            {"type": "MultiLineString", "coordinates": [PACIFIC[:2], [[-180, 10], PACIFIC[2]]]}
        ),
        json.dumps({"type": "MultiPoint", "coordinates": PACIFIC}),
        GPX.format(f'<wpt lon="0" lat="0"/><rte>{POINTS}</rte>'),
        GPX.format(POINTS.replace("rtept", "wpt")),
    ],
)
def test_every_form_gives_the_same_route_across_180_degrees(tmp_path, text):
    found, expected = from_text(tmp_path, text), route(PACIFIC)
    assert found.time is None
    assert 2000 < found.length < 2300
    np.testing.assert_allclose([found.km, found.lat], [expected.km, expected.lat])


def test_a_recorded_gpx_track_has_its_times(tmp_path):
    point = '<trkpt lon="{}" lat="0"><time>2020-01-01T{}</time></trkpt>'
    points = point.format(0, "00:00:00Z") + point.format(0.1, "02:30:00+01:00")
    found = from_text(tmp_path, GPX.format(f"<trk><trkseg>{points}</trkseg></trk>"))
    assert found.extents.tolist() == [3600, 1800, 0]
    np.testing.assert_allclose(found.lon, [0, 0.2 / 3, 0.1], atol=1e-12)
    np.testing.assert_allclose([found.speed, found.course], [[11119.5 / 5400] * 3, [90] * 3], 1e-5)


@pytest.mark.parametrize(
    ("title", "number"),
    [
        ("speed", 3.0867),
        ("Speed (kn)", 6),
        ("SOG", 6),
        ("sog_m_s", 3.0867),
        ("speed [km/h]", 11.112),
    ],
)
def test_a_logged_speed_is_read_in_its_unit(tmp_path, title, number):
    found = from_text(tmp_path, LOG.format(title, number, number))
    assert found.logs_speed
    np.testing.assert_allclose(found.speed, 3.0867, rtol=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOG.format("speed", 6, 6), "'speed' has no unit, and in m/s it is far above"),
        (LOG.format("mmsi", 1, 2), "several ships"),
        (LOG.format("heading (rad)", 1, 1), "in radians"),
        (LOG.format("a", 1, 1).replace("2020-01-01", "01/02/2020"), "line 2: .* is not a time"),
        (LOG.format("a", 1, 1).replace("01:00", "00:00"), "two or more times"),
        ("lon,lat\n0,0\n181,91\n", "point 2 is at longitude 181 and latitude 91"),
        ("lon,lat\n0,0\n0,0\n", "two different positions"),
        ("lon,lat\n0,0\n", "two different positions"),
        ("lon,lat\n0,0\n180,0\n", "other side of the Earth"),
        ('{"type": "Polygon", "coordinates": []}', "holds no line"),
        (json.dumps({"type": "MultiLineString", "coordinates": [PACIFIC] * 2}), "do not join"),
        (GPX.format(""), "holds no points"),
        (GPX.format("<rte>")[:-3], "cannot be read as GPX"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "DOCTYPE"),
    ],
)
def test_a_faulty_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"route\.txt.*{message}"):
        from_text(tmp_path, text)


@pytest.mark.parametrize(
    "text", [LOG.format("speed (mph)", 6, 6), "lon,lat,local time\n0,0,1\n1,0,2\n"]
)
def test_a_column_that_seems_to_matter_and_is_not_used_is_told(tmp_path, text):
    with pytest.warns(SealoadWarning, match="was not used"):
        from_text(tmp_path, text)


def test_a_route_is_told_where_it_crosses_land_and_leaves_the_archive():
    lon, lat = np.meshgrid(np.arange(30.0), [-1.0, 0, 1])
    every = CellSet.of(lon, lat)
    laid, cells = lay_route(route([[0, 0], [31, 0]]), every, lambda at: every.lon[at] != 10)
    assert cells.lon.tolist() == [*range(10), *range(11, 30)]
    assert not cells.lat.any()
    assert "from 0N 9.5E to 0N 10.5E (111 km), and takes the nearest sea cell" in cells.warnings[0]
    assert "to 0N 31E (36 km), and has no waves to count" in cells.warnings[1]
    assert cells.weights[9] == pytest.approx(1.5 * cells.weights[1], rel=0.01)
    assert laid.courses(np.arange(29)) == pytest.approx(90)
    assert not lay_route(route([[0, 0.4], [29, -0.4]]), every, lambda at: at >= 0)[1].warnings


def test_a_cell_has_each_of_its_courses_but_not_too_many():
    angles = np.radians(np.arange(0, 360, 5))
    circle = 0.2 * np.c_[np.cos(angles), np.sin(angles)]
    lone = CellSet.of([0], [0]), lambda at: at >= 0
    laid = lay_route(route(circle), *lone)[0]
    assert laid.courses(np.arange(1)).shape == (1, MOST_COURSES)
    assert abs((laid.cell_courses[1] - laid.course + 180) % 360 - 180).max() <= 23
    laid = lay_route(route({"waypoints": [[0, 0], [0.2, 0]], "round_trip": True}), *lone)[0]
    np.testing.assert_allclose(laid.courses(np.arange(1)), [[90, 270]])
