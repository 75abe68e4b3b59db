"""Cells with short records give the same values in batches as one at a time."""

import numpy as np
import pytest
import xarray as xr

import seaload
from seaload.longterm import passes
from seaload.runner.planning import plan
from support.sailing import CURVE, FAST, vbm
from support.studies import SHIP, Study, assert_same, values

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
HOURS = 72
# The high seas here share one peakedness, so their correlation would be all rounding.
ALL_SEAS = {"joint_hs_above": 0}
WEIGHTED = {"cell_weights": [0, 1, 2, 0, 0.01, 7], "avoid_hs_above": 4, "weighting": "cycles"}
RULES = {"rules": [{"hs_up_to": 3, "speed": FAST}, {"speed": 2.0}]}


@pytest.mark.parametrize(
    "keys",
    [
        {"longterm": ALL_SEAS | WEIGHTED | {"sensitivity": {"peakedness": 1, "spreading": 5}}},
        {"longterm": ALL_SEAS, "sailing": RULES, "route": {"waypoints": [[-20, 50], [-18, 51]]}},
    ],
)
def test_a_run_is_the_same_in_batches(tmp_path, monkeypatch, keys):
    monkeypatch.setattr(plan, "choose_block_size", lambda archive: 6)
    rao = str(SHIP / ("vbm_*kn.rao" if "sailing" in keys else "vbm_5kn.rao"))
    study = Study(tmp_path, files=False).edit(responses={"vbm": {"rao": rao, "fatigue": CURVE}})
    study.add("a.nc", "2016-03-01", HOURS, land=[(-18.0, 50.0)])
    found = []
    for cells in (1, 4):
        monkeypatch.setattr(passes, "BATCH_STATES", cells * HOURS)
        study.edit(output=f"in {cells}", models=["hindcast", "pm"], **keys).execute()
        own = values(tmp_path / f"in {cells}")
        # Variances are what is summed. The root of one near zero magnifies its last bit.
        found.append({name: each**2 if "_std" in name else each for name, each in own.items()})
    assert_same(*found, rtol=1e-9)


def test_in_a_batch_the_earliest_worst_hour_wins_and_any_cell_sets_the_levels():
    hs = np.ones((5, 4))
    hs[3, 0] = hs[1, 2] = hs[1, 3] = 2
    hs[0, 1] = 9  # in the cell of no weight
    sea = xr.Dataset(
        {"hs": (("time", "cell"), hs)}, {"time": np.arange(5).astype("M8[h]").astype("M8[s]")}
    )
    response = seaload.integrate_response(sea.assign(tp=0 * sea.hs + 10), vbm(), models=["pm"])
    found = seaload.long_term(response, cell_weights=[1, 0, 1, 1]).squeeze("model")
    assert found["region_worst_cell"] == 2
    assert found["region_worst_time"] == sea["time"][1]
    assert found["level"].max() >= 7 * response["sigma"].max()
