import pytest

from seaload.base.text import tables
from seaload.base.text.tables import read_table, spreadsheet_text
from seaload.errors import InputError
from support.rao_files import workbook, write

ROWS = [["name", "lon", "lat"], ["A b", -10.5, 50], ["007", 2.25, 51.5]]
POINTS = {"name": ["A b", "007"], "lon": [-10.5, 2.25], "lat": [50, 51.5]}


def points(path):
    required = {"lon": ["lon", "longitude"], "lat": ["lat", "latitude"]}
    found = read_table(path).columns(required, {"name": ["name"], "weight": ["w"]}, text=["name"])
    return {key: list(values) for key, values in found.items()}


@pytest.mark.parametrize(
    "text",
    [
        "name,lon,lat\nA b,-10.5,50\n007,2.25,51.5",
        "NAME;Longitude (deg);LAT\nA b;-10,5;50\n007;2,25;51,5\n",
        'name,lon,lat\n"A b","-10,5",50\n007,"2,25","51,5"\n',
        "sep=|\nname|lon|lat\nA b|-10.5|50\n007|2.25|51.5\n",
        'name  lon  lat\n"A b"  -10.5  50\n007   2.25 51.5\n',
        "lat\tname\tlon\ndeg\t\tdeg\n50\tA b\t-10.5\n51.5\t007\t2.25\n",
        ",Route 2,,\n,,,\n,name,lon,lat\n,A b,-10.5,50\n,,,\n,007,2.25,51.5\n\n,Source: a chart\n",
        "name,lon,lat\nA b,-10.5,50\n# more\nname,lon,lat\n007,2.25,51.5,,\n",
    ],
)
def test_dialects(tmp_path, text):
    assert points(write(tmp_path / "a.csv", text)) == POINTS


def test_workbook(tmp_path):
    assert (
        points(workbook(tmp_path / "a.xlsx", cover=[["Route"]], data=[["x"], [], *ROWS])) == POINTS
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lon,y\n1,2\n", "no column is called lat or latitude"),
        ("lon (rad),lat\n1,2\n", "no column is called lon"),
        ("lon,longitude,lat\n1,1,2\n", "both give lon"),
        ("lon,lat\n", "no rows"),
        ("lon,lat\n1,2\n3,\n", "line 3: there is no value for 'lat'"),
        ("lon,lat\n1,2\n3,x\n", "line 3: 'x' under 'lat' is not a number"),
        ("lon,lat\n1,5,2,5\n", "line 2: this row has 4 cells"),
        ('lon,lat\n"1,2\n' + "3,4\n" * 9, "line 2: a quotation mark"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"a\.csv.*{cause}"):
        points(write(tmp_path / "a.csv", text))


def test_workbook_refusals(tmp_path):
    path = tmp_path / "a.xlsx"
    with pytest.raises(InputError, match="several sheets"):
        points(workbook(path, first=ROWS, second=ROWS))
    with pytest.raises(InputError, match="'=1\\+1' under 'lon'"):
        points(workbook(path, first=[*ROWS, ["c", "=1+1", 3]]))
    for content, cause in ((path.read_bytes()[:500], "damaged"), (b"\xd0\xcf\x11\xe0", "old")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            points(path)


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_UNPACKED_BYTES"])
def test_workbook_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(tables, limit, 5)
    with pytest.raises(InputError, match="too large: the limit is"):
        read_table(workbook(tmp_path / "a.xlsx", first=ROWS))


def test_cell_limit(tmp_path):
    with pytest.raises(InputError, match="the limit is 5,000,000 cells"):
        read_table(write(tmp_path / "a.csv", ("1," * 100 + "\n") * 50_001))


def test_text_cannot_become_a_formula():
    for risky in ("=1+1", " @x", "-2+3", "\tx", "\uff1d1"):
        assert spreadsheet_text(risky) == f"'{risky}"
    assert spreadsheet_text("North-east") == "North-east"
