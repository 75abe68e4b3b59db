import csv
import json

import numpy as np
import pytest
import xarray as xr

import seaload
from seaload import InputError
from seaload.longterm.scatter.table import read_scatter_table
from seaload.results import export
from support.studies import SHIP, Study

NAME = '=HYPERLINK("x"), Ålesund'
# The checker's time grows as the cube of a file's variables, so a node goes to it in parts.
VARIABLES_AT_ONCE = 8
pytestmark = pytest.mark.filterwarnings("ignore:The ioos_sos checker")


@pytest.fixture(scope="module")
def lazy(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("export"), files=False)
    study.add("a.nc", "2015-12-29", 144, step_hours=3, lon=[-20, -19], land=[(-20.0, 50.0)])
    roll = {
        "rao": "roll_5kn.rao",
        "fatigue": {"stress_per_unit": 10, "m": 3, "k": 1.52e12},
        "operability": {"limit": 4, "statistic": "sigma"},
        "runs": {"levels": [2]},
    }
    study.edit(
        name=NAME,
        responses={"roll": roll},
        models=["hindcast", "refined"],
        headings={"values": [180, 0, 90]},
        longterm={"tails": "all", "peaks": "cartwright", "avoid_hs_above": 5},
    )
    study.run()
    return seaload.open_results(study.output, cells_per_chunk=4)


@pytest.fixture(scope="module")
def results(lazy):
    return lazy.compute()


@pytest.fixture(scope="module")
def cf_faults(tmp_path_factory):
    try:
        import cf_units  # noqa: F401
    except (ImportError, OSError):
        pytest.skip("the CF checker needs cf-units and libudunits2")
    from compliance_checker.suite import CheckSuite

    suite, path = CheckSuite(), tmp_path_factory.mktemp("cf") / "checked.nc"
    suite.load_all_available_checkers()

    def faults(data):
        seaload.export_netcdf(data, path, overwrite=True)
        with suite.load_dataset(str(path)) as file:
            checks, crashes = suite.run_all(file, ["cf:1.11"], skip_checks=[])["cf:1.11"]
        assert checks
        assert not crashes
        return [(check.name, check.msgs) for check in checks if check.value[0] != check.value[1]]

    return faults


@pytest.mark.parametrize("path", ["seastates", "climate", "response/roll", "longterm/roll"])
def test_every_node_follows_cf(results, cf_faults, path):
    node = results[path].to_dataset()
    # Those for all seas are described by the same lines as their namesakes.
    names = [name for name in node.data_vars if not name.endswith("_all_seas") or "extreme" in name]
    for start in range(0, len(names), VARIABLES_AT_ONCE):
        assert cf_faults(node[names[start : start + VARIABLES_AT_ONCE]]) == []


def test_selections_and_grids_follow_cf(results, cf_faults):
    extreme = results["longterm/roll"].to_dataset()[["extreme", "record_limited"]]
    assert cf_faults(seaload.to_grid(extreme.sel(cell=[1, 2, 3]))) == []
    assert cf_faults(seaload.to_grid(results["seastates"]["status"].sel(cell=[1, 2, 3]))) == []
    assert cf_faults(results["seastates"]["status"].where(results["seastates"]["hs"] > 2)) == []
    assert cf_faults(results["response/roll"].sel(cell=1, model="refined")) == []


def test_the_checker_does_find_faults(results, cf_faults):
    assert cf_faults(results["seastates"]["hs"].assign_attrs(units="fathoms deep"))


def test_a_tree_comes_back_from_netcdf_with_its_recipe(lazy, results, tmp_path):
    seaload.export_netcdf(lazy, tmp_path / "all.nc")
    with xr.open_datatree(tmp_path / "all.nc", decode_timedelta=False) as back:
        assert json.loads(back.attrs["recipe"]) == json.loads(results.attrs["recipe"])
        assert back.attrs["title"] == NAME
        assert back["response/roll"]["sigma"].attrs["units"] == "degree"
        assert set(back.groups) == set(results.groups)
        for node in results.leaves:
            read = back[node.path].to_dataset()
            read = read.set_index({d: f"{d}_name" for d in ("model", "tail") if d in read.dims})
            read = read.sel(heading=[180, 0, 90]) if "heading" in read.dims else read
            assert set(read.variables) == set(node.variables)
            for name, variable in node.variables.items():
                found = read.variables[name].transpose(*variable.dims).values
                np.testing.assert_array_equal(found.astype(variable.dtype), variable.values, name)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_has_units_and_every_value(lazy, results, tmp_path, monkeypatch):
    sigma = results["response/roll"]["sigma"].sel(cell=[0, 1])
    seaload.export_csv(sigma, tmp_path / "whole.csv")
    rows = rows_of(tmp_path / "whole.csv")
    assert list(rows[0])[:4] == ["cell", "time (UTC)", "model", "heading (degree)"]
    assert rows[0]["time (UTC)"] == "2015-12-29T00:00:00"
    assert (rows[0]["sigma (deg)"], rows[-1]["lon (degrees_east)"]) == ("", "-19.0")
    values = np.array([row["sigma (deg)"] or "nan" for row in rows], np.float32)
    np.testing.assert_array_equal(values, sigma.transpose("cell", ...).values.ravel())

    monkeypatch.setattr(export, "ROWS_AT_ONCE", 100)
    seaload.export_csv(lazy["response/roll"]["sigma"].sel(cell=[0, 1]), tmp_path / "parts.csv")
    assert (tmp_path / "parts.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()


def test_users_text_stays_text_in_csv(tmp_path):
    names = [NAME, "-1+1", "@x", "two\nlines"]
    data = xr.DataArray([-1.0, 2, 3, 4], {"cell_name": ("cell", names)}, "cell", name="=A1")
    seaload.export_csv(data, tmp_path / "text.csv")
    rows = rows_of(tmp_path / "text.csv")
    assert [row["cell_name"] for row in rows] == [f"'{name}" for name in names[:3]] + names[3:]
    assert rows[0]["'=A1"] == "-1.0"


def test_csv_takes_a_single_value_and_refuses_what_is_no_table(results, tmp_path):
    seaload.export_csv(results["climate"]["region_hours"], tmp_path / "one.csv")
    assert rows_of(tmp_path / "one.csv") == [{"region_hours (h)": "432.0"}]
    with pytest.raises(InputError, match="no one table"):
        seaload.export_csv(results["longterm/roll"], tmp_path / "node.csv")
    with pytest.raises(InputError, match="Pass a node"):
        seaload.export_csv(results, tmp_path / "tree.csv")


def test_the_scatter_table_gives_the_long_term_value_of_its_hours(results, tmp_path):
    seaload.export_scatter_table(results, tmp_path / "table.csv")
    table = read_scatter_table(tmp_path / "table.csv")
    assert (table.attrs["period_kind"], table.attrs["name"]) == ("tp", NAME)
    np.testing.assert_allclose(table.sum(), 1)

    rao = seaload.read_rao(SHIP / "vbm_5kn.rao")
    with pytest.warns(seaload.SealoadWarning, match="months"):
        hourly = seaload.long_term(
            seaload.integrate_response(results["seastates"], rao, models=["pm"])
        )
    short_cut = seaload.scatter_long_term(rao, tmp_path / "table.csv", model="pm")
    np.testing.assert_allclose(
        short_cut["extreme"].squeeze(), hourly["region_extreme"].squeeze(), 0.01
    )


@pytest.mark.parametrize("save", ["export_netcdf", "export_csv", "export_scatter_table"])
def test_a_file_is_replaced_only_on_request(results, tmp_path, save):
    save, path = getattr(seaload, save), tmp_path / "kept"
    data = results["climate"].to_dataset()[["region_scatter"]]
    path.write_text("mine")
    with pytest.raises(InputError, match="overwrite=True"):
        save(data, path)
    assert path.read_text() == "mine"
    with pytest.raises(InputError, match="Check its folder"):
        save(data, tmp_path / "absent" / "file")
    save(data, path, overwrite=True)
    assert path.stat().st_size > 100
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("save", ["export_netcdf", "export_csv"])
def test_a_failed_export_leaves_the_old_file(tmp_path, save):
    def fail(block):
        raise OSError("the store is gone")

    data, path = xr.DataArray(np.ones(3), dims="cell").chunk(), tmp_path / "kept"
    path.write_text("mine")
    with pytest.raises(OSError, match="gone"):
        getattr(seaload, save)(
            data.copy(data=data.data.map_blocks(fail, meta=np.ones(0))), path, overwrite=True
        )
    assert path.read_text() == "mine"
    assert list(tmp_path.iterdir()) == [path]
