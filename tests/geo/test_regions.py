import json

import numpy as np
import pytest
import yaml

from seaload.base.shipped_files import shipped
from seaload.errors import InputError
from seaload.geo.geometry import distance_km
from seaload.geo.points import read_points
from seaload.geo.regions import Region, select_cells
from support.doubts import with_doubts

LON, LAT = (
    axis.ravel() for axis in np.meshgrid(np.arange(-180.0, 180, 5), np.arange(-80.0, 81, 5))
)


def box(west, east, south, north):
    return {"west": west, "east": east, "south": south, "north": north}


def ring(west, east, south, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def taken(region, lon=LON):
    cells = select_cells(region, lon, LAT).index
    assert (np.diff(cells) > 0).all()
    return set(zip(LON[cells], LAT[cells], strict=True))


def saved(tmp_path, document):
    path = tmp_path / "area.geojson"
    path.write_text(document if isinstance(document, str) else json.dumps(document))
    return {"geojson": path}


@pytest.mark.parametrize("lon", [LON, LON % 360], ids=["signed", "to-360"])
@pytest.mark.parametrize(
    ("west", "east", "columns"),
    [
        (-20, -10, [-20, -15, -10]),
        (340, 350, [-20, -15, -10]),
        (-5, 5, [-5, 0, 5]),
        (355, 5, [-5, 0, 5]),
        (175, -175, [175, -180, -175]),
        (175, 185, [175, -180, -175]),
        (170, 180, [170, 175, -180]),
        (-180, 180, np.unique(LON)),
        (0, 360, np.unique(LON)),
    ],
)
def test_boxes_and_polygons_include_their_edges_in_any_longitudes(lon, west, east, columns):
    expected = {(x, y) for x in columns for y in (40, 45, 50)}
    assert taken(box(west, east, 40, 50), lon) == expected
    assert taken({"polygon": ring(west, east, 40, 50)}, lon) == expected


@pytest.mark.parametrize(
    "region", [box(-8.3, -8.1, 50.1, 50.3), {"polygon": ring(-8.3, -8.1, 50.1, 50.3)}]
)
def test_edges_allow_for_float32(region):
    lon, lat = np.meshgrid(np.arange(3510, 3530) / 10, np.arange(495, 510) / 10)
    assert len(select_cells(region, lon.astype("f4"), lat.astype("f4")).index) == 9


def test_no_region_takes_all_cells_even_without_positions():
    assert select_cells(None, [np.nan, 1], [np.nan, 1]).index.tolist() == [0, 1]


def test_edges_that_may_go_the_wrong_way_round_are_warned_of():
    assert "swap west and east" in select_cells(box(-8, -60, 35, 62), LON, LAT).warnings[0]
    assert "shorter way" in select_cells({"polygon": ring(-100, 100, 0, 9)}, LON, LAT).warnings[0]
    assert not select_cells(box(170, -170, 35, 62), LON, LAT).warnings


def test_a_triangle():
    expected = {(x, y) for x in range(0, 21, 5) for y in range(0, 21, 5) if x + y <= 20}
    assert taken({"polygon": [[0, 0], [20, 0], [0, 20]]}) == expected


def test_a_polygon_that_steps_over_the_seam():
    south = [[170, 0], [180, 0], [-180, 0], [-170, 0]]
    corners = south + [[x, 10] for x, _ in reversed(south)]
    assert taken({"polygon": corners}) == taken(box(170, -170, 0, 10))


def test_geojson_features_parts_and_holes_across_180(tmp_path):
    parts = [[ring(160, -160, 0, 30), ring(-175, 175, 10, 20)], [ring(0, 5, 0, 5)]]
    geometries = [
        {"type": "MultiPolygon", "coordinates": parts},
        {"type": "Polygon", "coordinates": [[[*corner, 0] for corner in ring(5, 10, 0, 5)]]},
        {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [50, 50]}]},
        None,
    ]
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    region = saved(tmp_path, {"type": "FeatureCollection", "features": features})
    assert taken(region) == (taken(box(160, -160, 0, 30)) - {(-180, 15)}) | taken(box(0, 10, 0, 5))
    assert "Point left out" in select_cells(region, LON, LAT).warnings[0]


def test_geojson_that_crosses_itself_is_repaired_with_a_warning(tmp_path):
    bow = [[0, 0], [10, 10], [10, 0], [0, 10], [0, 0]]
    region = saved(tmp_path, {"type": "Polygon", "coordinates": [bow]})
    assert taken(region) == taken(box(0, 10, 0, 10)) - {(5, 0), (5, 10)}
    assert "repaired" in select_cells(region, LON, LAT).warnings[0]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ('{"type": ', "not JSON"),
        ([1, 2], "not GeoJSON"),
        ({"type": "Topology", "arcs": []}, "not GeoJSON"),
        ({"type": "MultiPolygon", "coordinates": 3}, "not GeoJSON"),
        ({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}, "no polygon, only LineString"),
        ({"type": "Polygon", "coordinates": ring(0, 5, 0, 5)}, "three or more"),
        ({"type": "MultiPolygon", "coordinates": [[[ring(0, 5, 0, 5)] * 3]]}, "three or more"),
        ({"type": "Polygon", "coordinates": [ring(4e5, 5e5, 6e6, 7e6)]}, "EPSG:4326"),
    ],
)
def test_bad_geojson_is_refused_by_name(tmp_path, document, cause):
    with pytest.raises(InputError, match=rf"area\.geojson.*{cause}"):
        select_cells(saved(tmp_path, document), LON, LAT)


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ({}, "give one of"),
        ({"west": 0, "east": 5, "south": 0}, "Add north"),
        (box(0, 5, 10, 0), "Swap them"),
        ({"wset": 0}, "Did you mean 'west'"),
        ({"name": "north-sea", "west": 0}, "together"),
        ("north-atlantik", "Did you mean 'north-atlantic'"),
        ("area.geojson", "geojson: PATH"),
        ({"name": "north-sea", "max_distance_km": 5}, "only to points"),
        ({"polygon": []}, "three or more"),
        ({"polygon": [[0, 0], [10, 10], [10, 0], [0, 10]]}, "crosses itself"),
        ({"polygon": [[0, 70], [120, 70], [-120, 70]]}, "round the globe"),
        ({"polygon": ring(10, 20, 120, 130)}, "longitude first"),
        ({"points": []}, "no points"),
        ({"points": [-20, 50]}, r"point 1 is not \[lon, lat\]"),
        ({"points": [[0, 0], [50, -120]]}, "point 2: lat"),
        ({"points": [{"lon": 0, "lat": 0, "weight": 2}, [5, 5]]}, "point 2 has no weight"),
        ({"points": [{"lon": 0, "lat": 0, "weight": 0}]}, "every weight is zero"),
        ({"points": [[2, 2]], "max_distance_km": 10}, "within 10 km.*80S to 80N"),
        (box(1, 2, 1, 2), "no cell.*80S to 80N, 180W to 175E, with 2,376 cells"),
        ({"polygon": ring(1, 2, 1, 2)}, "no cell"),
    ],
)
def test_bad_regions_are_refused(region, cause):
    with pytest.raises(InputError, match=cause):
        select_cells(region, LON, LAT)


@pytest.mark.parametrize("missing", [np.nan, -999, 9.97e36])
def test_cells_without_a_position_are_refused(missing):
    with pytest.raises(InputError, match="1 of the archive's 2 cells have no longitude"):
        select_cells("north-sea", [3, missing], [55, missing])


@pytest.mark.parametrize(
    "given", ["North Sea", box(0, 5, 0, 5), {"points": [[1, 2]]}, {"points": "route.csv"}]
)
def test_a_region_survives_being_saved_and_fits_its_schema(given):
    jsonschema = pytest.importorskip("jsonschema")
    region = Region.model_validate(given)
    assert Region.model_validate_json(region.model_dump_json()) == region
    jsonschema.validate(given, Region.model_json_schema())


def test_points_take_the_nearest_sea_cell_as_a_full_search_does():
    generator = np.random.default_rng(1)
    is_sea = generator.random(LON.size) < 0.1
    points = generator.uniform([0, -89], [360, 89], (40, 2))
    apart = np.where(is_sea, distance_km(points[:, :1], points[:, 1:], LON, LAT), np.inf)
    asked = []

    def sea(cells):
        asked.append(cells)
        return is_sea[cells]

    selection = select_cells({"points": points.tolist()}, LON, LAT, sea)
    cells, counts = np.unique(apart.argmin(axis=1), return_counts=True)
    assert selection.index.tolist() == cells.tolist()
    assert selection.weights.tolist() == counts.tolist()
    assert selection.distance_km.max() == pytest.approx(apart.min(axis=1).max())
    assert len(selection.notes) == 1
    every = np.concatenate(asked)
    assert len(every) == len(set(every)) <= 2 * (apart.shape[0] + nearer_land(points, apart))
    assert len(asked) <= 8


def nearer_land(points, apart):
    return (distance_km(points[:, :1], points[:, 1:], LON, LAT) < apart.min(axis=1)[:, None]).sum()


def test_a_point_at_sea_costs_one_question():
    asked = []
    selection = select_cells(
        {"points": [[179.9, 0]]}, LON, LAT, lambda cells: asked.extend(cells) or cells >= 0
    )
    assert asked == selection.index.tolist()
    assert selection.notes == ["point 1 (0N 179.9E) takes the cell at 0N 180W, 11.1 km away."]
    assert not selection.warnings


def test_an_archive_of_land_is_refused():
    with pytest.raises(InputError, match="no cell of the archive holds data"):
        select_cells({"points": [[0, 0]]}, LON, LAT, lambda cells: cells < 0)


def test_a_table_of_points_with_shared_cells_and_far_points(tmp_path):
    (tmp_path / "route.csv").write_text(
        "Name,Latitude,Longitude,Weight\nNorth,42,10,5\nA,0,0.1,1\n007,0,-0.2,2.5\n"
    )
    region = Region.model_validate({"points": "route.csv"}).relative_to(tmp_path)
    selection = select_cells(region, LON, LAT)
    assert LAT[selection.index].tolist() == [0, 40]
    assert selection.names == ["A, 007", "North"]
    assert selection.weights.tolist() == [3.5, 5]
    assert selection.distance_km == pytest.approx([22.239, 222.39], rel=1e-4)
    assert "North (42N 10E), 222 km" in selection.warnings[0]
    assert "A and 007" in selection.warnings[1]

    near = select_cells(region.model_copy(update={"max_distance_km": 50}), LON, LAT)
    assert near.names == ["A, 007"]
    assert near.warnings[0].startswith("Left out, with no sea cell within 50 km: North")


# Positions at sea, and every named region that each lies in.
PLACES = {
    (-30, 45): "north-atlantic",
    (-7, 36): "north-atlantic",
    (-55, 59): "north-atlantic",
    (5, 3): "north-atlantic",
    (-79.7, 28): "north-atlantic",
    (-4, 45): "north-atlantic bay-of-biscay",
    (-8, 50): "north-atlantic celtic-sea",
    (-5, 53.7): "north-atlantic irish-sea",
    (-2, 50): "english-channel",
    (3, 56): "north-sea",
    (9, 58): "north-sea",
    (19, 57): "baltic-sea",
    (23, 65): "baltic-sea",
    (2, 64): "norwegian-sea",
    (40, 74): "barents-sea arctic",
    (-150, 75): "arctic",
    (-4, 36): "mediterranean",
    (13, 45): "mediterranean",
    (34, 33): "mediterranean",
    (30, 42): "black-sea",
    (-90, 25): "gulf-of-mexico",
    (-94.5, 19): "gulf-of-mexico",
    (-80, 10): "caribbean-sea",
    (-79.5, 8): "north-pacific",
    (-95, 15): "north-pacific",
    (180, 35): "north-pacific",
    (-145, 58): "north-pacific",
    (135, 20): "north-pacific",
    (-178, 57): "bering-sea",
    (135, 40): "sea-of-japan",
    (125, 29): "east-china-sea",
    (114, 14): "south-china-sea",
    (101.5, 10): "south-china-sea",
    (-76, -45): "south-pacific",
    (-170, -20): "south-pacific",
    (160, -38): "south-pacific tasman-sea",
    (-62, -45): "south-atlantic",
    (15, -35): "south-atlantic",
    (25, -36): "indian-ocean",
    (130, -35): "indian-ocean",
    (64, 16): "indian-ocean arabian-sea",
    (88, 15): "indian-ocean bay-of-bengal",
    (180, -65): "southern-ocean",
    (-85, 60): "",  # Hudson Bay
    (38, 21): "",  # Red Sea
    (51, 27): "",  # Persian Gulf
    (51, 42): "",  # Caspian Sea
    (149, 54): "",  # Sea of Okhotsk
    (111, -5): "",  # Java Sea
}


@pytest.mark.parametrize("name", yaml.safe_load(shipped("catalogs/regions.yaml").read_text()))
def test_named_regions_hold_their_own_places_and_no_others(name):
    places = list(PLACES)
    selection = select_cells(name, *np.transpose(places))
    expected = [place for place, names in PLACES.items() if name in names.split()]
    assert [places[cell] for cell in selection.index] == expected
    assert "approximate" in selection.notes[0]


def test_columns_of_hemispheres_and_notes_on_signs(tmp_path):
    (path := tmp_path / "a.csv").write_text("name,lat,,lon,E/W\nN,48.5,N,6.25,W\nS,10,s,3,East\n")
    assert [(each.lon, each.lat) for each in read_points(path)] == [(-6.25, 48.5), (3, -10)]
    path.write_text("lat,lon,side\n48.5,-6.25,E\n")
    with pytest.raises(InputError, match="'side' puts point 1 north or east"):
        read_points(path)
    path.write_text("Longitude is positive west\nlat,lon\n48.5,6.25\n")
    assert "'Longitude is positive west' may bear" in with_doubts(read_points, path)[1][0]


@pytest.mark.parametrize(
    ("table", "lon", "doubt"),
    [
        ("lat,lon,E/W\n48,6,W\n48,0,\n48,-2,\n", [-6, 0, -2], None),
        ("lat,lon,E/W\n48,6,W\n48,3,\n", [-6, 3], "no hemisphere for point 2"),
        ("lat,lon,Hemisphere\n48,6,West\n48,3,Wets\n", [-6, 3], "no hemisphere for point 2"),
        ("lat,lon,sector\n48,6,west\n48,9,east\n", [6, 9], "'sector' may give hemispheres"),
        ("lat,lon,sector\n48,-9,west\n48,-6,east\n", [-9, -6], None),
    ],
)
def test_a_column_that_only_partly_gives_hemispheres(tmp_path, table, lon, doubt):
    (path := tmp_path / "a.csv").write_text(table)
    points, doubts = with_doubts(read_points, path)
    assert [each.lon for each in points] == lon
    assert [doubt in each for each in doubts] == [True] * bool(doubt)


def test_the_farthest_point_leads_the_warning():
    points = [[0, 52 + number] for number in range(8)]
    cells = select_cells({"points": points}, np.array([0.0]), np.array([50.0]))
    assert cells.warnings[0].startswith("Far from the nearest sea cell: point 8 ")
