import re
from pathlib import Path

import dask
import pytest
from hypothesis import settings

import seaload
from seaload.demo.archive import write_archive
from seaload.demo.folder import RECIPE, ROUTE_RECIPE
from support.studies import SHIP

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real spectra and RAOs in ../shared")
    return SHARED


@pytest.fixture
def no_compute():
    """A context in which any Dask computation fails the test."""

    def refuse(*args, **kwargs):
        raise AssertionError("a lazy function computed its input")

    return lambda: dask.config.set(scheduler=refuse)


@pytest.fixture(scope="module")
def small_demo(tmp_path_factory):
    """Folders as `make demo` leaves them, with four days on six cells."""
    root = tmp_path_factory.mktemp("checkout")
    demo = root / "seaload-demo"
    write_archive(demo / "archive", rows=2, columns=3, start="2016-12-30", end="2017-01-02")
    (demo / "ship").symlink_to(SHIP)
    (demo / "recipe.yaml").write_text(RECIPE)
    (root / "docs").mkdir()
    seaload.run(demo / "recipe.yaml", progress=False)
    route = demo / "route.yaml"
    route.write_text(re.sub(r"waypoints: .*", "waypoints: [[-33, 42], [-31, 42]]", ROUTE_RECIPE))
    seaload.run(route, progress=False)
    return root
