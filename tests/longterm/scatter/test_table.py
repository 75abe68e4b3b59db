import csv
import random
import warnings

import numpy as np
import pytest
import xarray as xr

from seaload.errors import InputError, SealoadWarning
from seaload.longterm.scatter.table import as_scatter_table, read_scatter_table, write_scatter_table
from support.doubts import with_doubts

HS, PERIOD = [0.5, 1.5, 2.5], [6.5, 7.5, 8.5, 9.5]
COUNTS = [[12.5, 30, 4, 0], [3, 41, 20.25, 1], [0, 2, 9, 5]]
BODY = "0.5,12.5,30,4,0\n1.5,3,41,20.25,1\n2.5,0,2,9,5\n"
TOP = "6.5,7.5,8.5,9.5\n"
PLAIN = "Hs\\Tz," + TOP + BODY
TURNED = "0.5,1.5,2.5\n6.5,12.5,3,0\n7.5,30,41,2\n8.5,4,20.25,9\n9.5,0,1,5\n"
CELLS = [(h, t, COUNTS[i][j]) for i, h in enumerate(HS) for j, t in enumerate(PERIOD)]


def long(header, row):
    return "\n".join([header, *(row(*cell) for cell in CELLS if cell[2])]) + "\n"


def labelled(*names):
    rows = [line.split(",", 1)[1] for line in BODY.splitlines()]
    return "".join(f"{name},{row}\n" for name, row in zip(names, rows, strict=True))


@pytest.fixture
def read(tmp_path):
    def read(text, period=None):
        path = tmp_path / "sea.csv"
        path.write_text(text, encoding="utf-8")
        return read_scatter_table(path, period)

    return read


def assert_is_the_table(table):
    assert table.dims == ("hs", "period")
    np.testing.assert_allclose(table["hs"], HS)
    np.testing.assert_allclose(table["period"], PERIOD)
    np.testing.assert_allclose(table, COUNTS)
    assert table.attrs["period_kind"] == "tz"


LAYOUTS = {
    "plain": PLAIN,
    "units": "Hs_m\\Tz_s," + TOP + BODY,
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "tabs and blanks": PLAIN.replace(",0\n", ",\n").replace(",0,", ",,").replace(",", "\t"),
    "dashes": PLAIN.replace(",0\n", ",-\n").replace(",0,", ",\u2013,"),
    "spaces": "Hs (m) / Tz (s)  " + (TOP + BODY).replace(",", "  "),
    "spaces, no corner": "Area 8 9, Hs against Tz\n  " + (TOP + BODY).replace(",", " "),
    "title": "North Sea,1994,2020\nOccurrences by zero up-crossing period\n\n," + TOP + BODY,
    "header outranks title": "Made from Tp\n" + PLAIN,
    "names above": "Hs (m),Tz (s)\n," + TOP + BODY,
    "name over the columns": ",,Tz [s]\nHs [m]," + TOP + BODY,
    "name under the corner": "Tz (s)," + TOP + "Hs (m)\n" + BODY,
    "name beside the rows": ",,Tm02\n,," + TOP + labelled("Hm0,0.5", ",1.5", ",2.5"),
    "turned": "Tz\\Hs," + TURNED,
    "turned, name over the columns": "Tz table\n,Hs\n," + TURNED,
    "descending": "Hs\\Tz," + TOP + "".join(reversed(BODY.splitlines(True))),
    "ranges": "Hs/Tz,6-7,7 \u2013 8,8 to 9,9-10 s\n" + labelled("<1", "1.0-2.0", "2~3"),
    "intervals": "Hs/Tz," + TOP + labelled('"(0, 1]"', '"(1.0,2.0]"', "[2;3)"),
    "two edges": "Tz,from,6,7,8,9\nHs,to,7,8,9,10\n" + labelled("0,1", "1,2", "2,3"),
    "totals": "Hs\\Tz,6.5,7.5,8.5,9.5,Sum,Cum. %\n0.5,12.5,30,4,0,46.5,36\n"
    "1.5,3,41,20.25,1,65.25,87\n2.5,0,2,9,5,16,100\nTOTAL,15.5,73,33.25,6,127.75\n\nFrom a buoy\n",
    "unnamed totals": "Hs\\Tz," + TOP + "0.5,12.5,30,4,0,46.5\n1.5,3,41,20.25,1,65.25\n"
    "2.5,0,2,9,5,16\n,15.5,73,33.25,6,127.75\n",
    "centimetres": "Hs (cm) \\ Tz (s)," + TOP + labelled(50, 150, 250),
    "long": long("hs,tz,count", lambda h, t, n: f"{h},{t},{n}") + "Total,,127.75\n",
    "long, units": long("Tz;Hs;Hours\ns;m;-", lambda h, t, n: f"{t};{h};{n}".replace(".", ",")),
    "long, spaces": long("Hs (m) Tz (s) Count", lambda h, t, n: f"{h} {t} {n}"),
    "long, edges": long(
        "hs_min,hs_max,tz_from,tz_to,occurrences",
        lambda h, t, n: f"{h - 0.5},{h + 0.5},{t - 0.5},{t + 0.5},{n}",
    ),
    "long, by season": long(
        "season,hs,tz,n", lambda h, t, n: f"winter,{h},{t},{n / 4}\nsummer,{h},{t},{n * 0.75}"
    ),
    "long, rounded percentage": long(
        "hs,tz,%,count", lambda h, t, n: f"{h},{t},{n / 1.2775:.0f},{n}"
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_table(read, layout):
    assert_is_the_table(read(LAYOUTS[layout]))


def test_workbook_with_a_title_and_a_margin(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    for row in [["Site A"], [], ["Hs \\ Tz", *PERIOD]]:
        book.active.append([None, *row])
    for hs, counts in zip(HS, COUNTS, strict=True):
        book.active.append([None, hs, *(count or None for count in counts)])
    book.save(tmp_path / "sea.xlsx")
    assert_is_the_table(read_scatter_table(tmp_path / "sea.xlsx"))


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("tp", ["Tp", "TP [s]", "peak period", "T_p"]),
        ("tz", ["Tz", "Tm02", "T02", "T2", "zero-crossing period"]),
        ("t01", ["T01", "Tm01", "T1", '"Tm0,1"']),
        ("t0m1", ["T0m1", "Te", '"Tm-1,0"', "Tm-10", "Tm10", "Tm-1", "energy period"]),
    ],
)
def test_names_of_periods(read, kind, names):
    for name in names:
        assert read(f"Hs,{name},count\n2,8,1\n").attrs["period_kind"] == kind


def test_a_table_must_say_which_period_it_holds(read):
    for corner in ("Hs", "Hs\\T", "Hs \\ Tm", "Hs / mean period", "Table T1\nHs"):
        with pytest.raises(InputError, match=r"sea\.csv.*which period.*--period"):
            read(f"{corner}," + TOP + BODY)
        assert_is_the_table(read(f"{corner}," + TOP + BODY, "Tz"))
    with pytest.raises(InputError, match="holds Tz, not Tp"):
        read(PLAIN, "tp")
    with pytest.raises(InputError, match="not a kind of period"):
        read(PLAIN, "mean")


def test_period_picks_among_columns(read):
    text = long("hs,tp,tz,count", lambda h, t, n: f"{h},{1.4 * t},{t},{n}")
    assert_is_the_table(read(text, "tz"))
    with pytest.raises(InputError, match="several columns"):
        read(text)


def test_feet(read):
    np.testing.assert_allclose(read("Hs (ft),Tp,count\n10,9,1\n")["hs"], [3.048])


def test_names_in_the_wrong_order_yield_to_physics(read):
    with pytest.warns(SealoadWarning, match="down the side"):
        assert_is_the_table(read("Tz\\Hs," + TOP + BODY))
    with pytest.warns(SealoadWarning, match="along the top"):
        assert_is_the_table(read("Hs/Tz," + TURNED))


def test_an_open_bin_is_as_wide_as_its_neighbour(read):
    with pytest.warns(SealoadWarning, match="read as 2 to 3"):
        assert_is_the_table(read("Hs\\Tz," + TOP + labelled("0-1", "1-2", ">2")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("41", "4l"), "line 3.*not a number"),
        (PLAIN.replace("41", "-41"), "line 3.*occurrences"),
        (PLAIN.replace("41", "nan"), "line 3.*not a number"),
        (PLAIN.replace("20.25", "20,25"), "line 3.*column 6"),
        (PLAIN.replace("\n1.5", "\nl.5"), "line 3.*not a bin"),
        (PLAIN.replace("\n0.5", "\nO.5"), "line 2.*not a bin"),
        ("hs,tp,count\nn/a,6,9\n1,7,3\n2,8,1\n", "line 2.*not a bin"),
        (PLAIN.replace("\n1.5", "\n0.5"), "line 3.*repeated"),
        (PLAIN.replace("\n2.5", "\n"), "line 4.*no bin"),
        (PLAIN.replace("8.5", "85"), "line 1.*out of order"),
        (PLAIN.replace("9.5", "9.5x"), "line 1.*not a bin"),
        (PLAIN + "\nSummer\n" + PLAIN, "one table a file"),
        (PLAIN + "Total,1,1,1,1\n3.5,1,1,1,1\n", "one table a file"),
        ("Hs\\Tz," + TOP + labelled(0, 1, 2), "edges"),
        ("Hs\\Tz," + TOP + labelled("<1", "<2", "<3"), "one edge"),
        ("Hs upper limit \\ Tz," + TOP + labelled(1, 2, 3), "one edge"),
        ("Hs\\Tz," + TOP + labelled("0-1", "01-Feb", "02-Mar"), "is a date"),
        ("Hs\\Tz," + TOP + labelled(50, 150, 250), "not a sea's Hs"),
        ("Hs\\Tz,0.1,0.2,0.3,0.4\n" + BODY, "too steep"),
        ("no,Hs\\Tz," + TOP + labelled("0,0.5", "1,1.5", "2,2.5"), "several labels"),
        ("Hs\\Tz 6.5 7.5 8.5\n0.5 1 2 3\n1.5   4 5\n", "line 3.*shorter"),
        ("Hs\\Tz,6.5,7.5\n0.5,0,0\n", "every bin is empty"),
        ("hs,tp\n1,8\n2,9\n", "no column holds"),
        ("No.,hs,tp\n1,1,8\n2,2,9\n3,2,10\n", "no column holds"),
        ("hs,tp,cumulative probability\n1,8,0.5\n2,9,0.9\n3,9,1\n", "no column holds"),
        ("hs,tp,count,weight\n1,8,1,9\n2,9,9,1\n", "different occurrences"),
        ("hs_max,tp,count\n1,8,1\n", "both their edges"),
        ("# calm: often\n" + PLAIN, "share of time"),
        ("omega,heave\n0.1,1\n0.2,1\n", "no scatter table"),
        ("Hs\\Tz," + ",".join(map(str, range(1, 1100))) + "\n1,1\n", "too large"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals_name_the_file_and_the_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"sea\.csv.*{cause}"):
        read(text)


def test_unknown_names(tmp_path):
    with pytest.raises(InputError, match="iacs-rec34-rev1, iacs-rec34-rev2"):
        read_scatter_table("iacs")
    with pytest.raises(InputError, match="no such file"):
        read_scatter_table(tmp_path / "absent.csv")


@pytest.mark.parametrize(("revision", "kind", "model"), [(1, "tz", "pm"), (2, "t0m1", "iacs2023")])
def test_shipped_tables(revision, kind, model, tmp_path):
    table = read_scatter_table(f"iacs-rec34-rev{revision}")
    assert table.sum() == pytest.approx(100_000)
    assert (table.period_kind, table.model) == (kind, model)
    assert "International Association of Classification Societies" in table.credit
    write_scatter_table(table, tmp_path / "copy.csv")
    xr.testing.assert_identical(read_scatter_table(tmp_path / "copy.csv"), table)


def test_shipped_tables_hold_the_published_figures(shared):
    for revision, path in enumerate(sorted((shared / "data/scatter").glob("*.csv")), start=1):
        figures = np.genfromtxt(path, delimiter=",")
        table = read_scatter_table(f"iacs-rec34-rev{revision}")
        np.testing.assert_array_equal(table, figures[1:, 1:])
        np.testing.assert_array_equal(table["period"], figures[0, 1:])
        xr.testing.assert_equal(read_scatter_table(path), table)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (4, 1), (40, 30)])
def test_a_runs_table_reads_back_with_its_calm_time(tmp_path, shape):
    shares = np.random.default_rng(0).random(shape) ** 20
    shares *= 0.75 / shares.sum()
    coords = {"hs": 0.25 + 0.125 * np.arange(shape[0]), "tp": 6.125 + np.arange(shape[1])}
    table = xr.DataArray(shares, coords, name="region_scatter")
    write_scatter_table(table.T, tmp_path / "run.csv")
    back = read_scatter_table(tmp_path / "run.csv")
    np.testing.assert_array_equal(back, shares)
    np.testing.assert_array_equal(back["period"], coords["tp"])
    assert (back.period_kind, back.calm) == ("tp", pytest.approx(0.25))


def test_a_name_is_never_saved_as_a_formula(read, tmp_path):
    table = read(PLAIN).assign_attrs(name='=1+1,"x";=2\n@SUM(A1)')
    write_scatter_table(table, tmp_path / "copy.csv")
    with (tmp_path / "copy.csv").open(newline="") as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)
    assert_is_the_table(read_scatter_table(tmp_path / "copy.csv"))


def test_labelled_arrays_are_checked():
    table = xr.DataArray(COUNTS, {"hs": HS, "tz": PERIOD})
    assert_is_the_table(as_scatter_table(table))
    for wrong, cause in [
        (table.rename(tz="period"), "which period"),
        (table.where(table > 0), "finite"),
        (table.drop_vars("hs"), "coordinate"),
        (table.isel(hs=0), "two dimensions"),
        (table.assign_coords(hs=table.hs.assign_attrs(units="ft")), "Give it in m"),
        (COUNTS, "DataArray"),
    ]:
        with pytest.raises(InputError, match=cause):
            as_scatter_table(wrong)


def test_damaged_files_give_a_table_or_a_message(read):
    rng = random.Random(5)
    pieces = [*',;\t \n"-<>.#%0', "", "1e308", "1e-320", "Hs", "Tp", "Total", "1-2", ">1", "\n\n"]
    outcomes = set()
    for _ in range(800):
        text = rng.choice(list(LAYOUTS.values()))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 1, 4, 20, 99]) :]
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", SealoadWarning)
            try:
                table = read(text)
            except InputError as error:
                assert "sea.csv" in str(error)
                outcomes.add("refused")
            else:
                assert np.isfinite(table).all() and table.sum() > 0
                outcomes.add("read")
    assert outcomes == {"read", "refused"}


MATRIX = "Hs (m) \\ Tz (s),6,7,8\n1,10,20,5\n2,3,40,22\n3,0,9,12\n"


@pytest.mark.parametrize(
    ("text", "hs", "period", "warns"),
    [
        (f"Values are lower bin limits\n{MATRIX}", 1.5, 6.5, False),
        (f"{MATRIX}\nLabels are upper bounds\n", 0.5, 5.5, False),
        (f"Hs: upper limit of class\nTz: class centre\n{MATRIX}", 0.5, 6, False),
        ("Lower edges\nhs,tz,count\n1,6,10\n1,7,20\n2,7,5\n", 1.5, 6.5, False),
        ("Lower limits included\nHs \\ Tz,6-7,7-8\n1-2,10,20\n2-3,3,40\n", 1.5, 6.5, False),
        (f"Each class runs up to its label\n{MATRIX}", 1, 6, True),
        (f"Each class runs up to its label\n# bins: upper\n{MATRIX}", 0.5, 5.5, False),
    ],
)
def test_text_about_the_limits_of_bins(tmp_path, text, hs, period, warns):
    (path := tmp_path / "sea.csv").write_text(text)
    table, doubts = with_doubts(read_scatter_table, path)
    assert (table["hs"].values[0], table["period"].values[0]) == (hs, period)
    assert ["up to its label" in doubt and "# bins:" in doubt for doubt in doubts] == [True] * warns


def test_a_faulty_first_label_is_named(tmp_path):
    (path := tmp_path / "sea.csv").write_text(MATRIX.replace(",6,", ",n/a,"))
    with pytest.raises(InputError, match="line 1: 'n/a' is not a bin"):
        read_scatter_table(path)
