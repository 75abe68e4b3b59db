"""Small finished runs for the tests of figures and of the page. Import the fixtures by name."""

import functools
import warnings

import pytest

import seaload
from support.archives import save, stations
from support.studies import Study

TITLE = "Synthetic <script>alert(1)</script> & $\\nonsense{$ 北大西洋"


def _finish(study):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", seaload.SealoadWarning)
        study.execute()
    return study.output


@functools.cache
def _region(folder):
    study = Study(folder, files=False)
    places = {"lon": [179.0, -179.0], "lat": [50.0, 51.0], "land": [(179.0, 51.0)]}
    study.add("a.nc", "2015-12-01", 1500, step_hours=3, **places)
    response = {
        "title": "Bending <i>",
        "rao": "vbm_5kn.rao",
        "fatigue": {"stress_per_unit": 3e-8, "m": 3, "k": 1.52e12},
        "operability": {"limit": 4e8, "statistic": "sigma"},
    }
    longterm = {
        "tails": ["weibull", "storms"],
        "avoid_hs_above": 6,
        "joint_hs_above": 4,
        "return_periods": [0.01, 25],
        "sensitivity": {"peakedness": [0.5, 1, 2, 5], "spreading": [2, 5, 25]},
    }
    return _finish(
        study.edit(
            name=TITLE,
            report={"project": 2016, "ship": "S <b>"},
            responses={"vbm": response},
            models=["hindcast", "pm"],
            headings={"step": 60},
            longterm=longterm,
        )
    )


@pytest.fixture(scope="session")
def region_output(tmp_path_factory):
    """Two months on 4 cells across 180 degrees, one of them land, with every analysis."""
    return _region(tmp_path_factory.getbasetemp() / "reported-region")


@pytest.fixture(scope="session")
def calm_output(tmp_path_factory):
    """Two calm stations with no positions, at one heading, without the hindcast model."""
    study = Study(tmp_path_factory.mktemp("calm"), files=False)
    calm = stations(hours=12, lon=(0, 1), lat=(0, 1)).drop_vars(["lon", "lat"])
    calm["efth"][:] = 0
    save(calm, study.folder / "archive" / "calm.nc")
    return _finish(
        study.edit(models=["pm"], headings={"values": [180]}, longterm={"tails": "storms"})
    )
