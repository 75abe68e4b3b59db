"""An output's catalog.yaml, opened by Intake itself."""

import numpy as np
import pytest

import seaload
from support.studies import Study

intake = pytest.importorskip("intake")


@pytest.mark.parametrize("period", [None, {"start": "2016-01-01"}], ids=["two years", "one year"])
def test_intake_gives_the_results_after_a_move(tmp_path, monkeypatch, period):
    study = Study(tmp_path).edit(period=period, responses={"vbm amidships": "vbm_5kn.rao"})
    study.execute()
    moved = study.output.rename(tmp_path / "moved résults (2)")
    tree = seaload.open_results(moved)
    nodes = ["seastates", "response/vbm amidships", "climate", "longterm/vbm amidships"]

    catalog = intake.open_catalog(str(moved / "catalog.yaml"))
    assert set(catalog) == {node.replace("/", "_") for node in nodes}
    for node in nodes:
        dataset = catalog[node.replace("/", "_")].read()
        assert set(dataset) == set(tree[node].data_vars)
        for name in {"time", "lon", "hs", "status", "sigma", "hours", "extreme"} & set(
            dataset.variables
        ):
            np.testing.assert_array_equal(dataset[name], tree[node][name], err_msg=name)

    monkeypatch.chdir(moved)
    states = intake.open_catalog("catalog.yaml")["seastates"].read()
    assert states.hs.chunks is not None
    assert states.hs.shape == tree["seastates/hs"].shape


def test_the_catalog_follows_a_new_year(tmp_path):
    study = Study(tmp_path)
    study.edit(period={"end": "2015-12-31"}).execute(year=2015)
    study.edit(period=None).execute(year=2016)
    states = intake.open_catalog(str(study.output / "catalog.yaml"))["seastates"].read()
    assert set(states.time.dt.year.values) == {2015, 2016}
