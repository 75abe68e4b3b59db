"""Each job of the manual is done as its page says, on a smaller copy of the demo's data."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import seaload
from seaload.cli import commands
from seaload.demo import tables
from seaload.demo.archive import write_archive
from support.studies import SHIP

ROOT = Path(__file__).parents[1]
# A block is a file if the text before it names one. Blocks of `bash` need a cluster.
BLOCK = re.compile(r"(?:as\s`(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", re.M | re.S)
pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    checkout = tmp_path_factory.mktemp("how-to")
    shutil.copytree(ROOT / "recipes", checkout / "recipes")
    demo = checkout / "seaload-demo"
    write_archive(demo / "archive", rows=4, columns=6, start="2016-12-20", end="2017-01-31")
    (demo / "ship").symlink_to(SHIP)
    return demo


@pytest.fixture
def follow(demo, monkeypatch):
    monkeypatch.chdir(demo)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def follow(page):
        names = {}
        for file, language, text in BLOCK.findall((ROOT / "docs" / page).read_text("utf-8")):
            if file:
                Path(file).write_text(text)
            elif language == "python":
                exec(text, names)
            for line in text.splitlines() if language == "sh" and not file else ():
                program, *arguments = shlex.split(line)
                if program != "seaload":
                    subprocess.run([program, *arguments], check=True, capture_output=True)
                    continue
                done = CliRunner().invoke(commands, arguments, catch_exceptions=False)
                assert done.exit_code == 0, done.output
        return names

    return follow


def first_page(output):
    return Path(output, "report.html").read_text("utf-8").split("<nav>")[0]


def test_the_guide(follow):
    follow("guide.md")
    assert "1e-8 per cycle" in first_page("study")


def test_a_sea_area(follow):
    follow("how-to/sea-area.md")
    assert "weighted by area" in first_page("area")
    assert "North Atlantic" in Path("area/comparison.html").read_text("utf-8")


def test_a_liner_route(follow):
    follow("how-to/liner.md")
    page = first_page("liner")
    for words in (
        "Fatigue life",
        "49N 12W to 45N 42W and back",
        "up to Hs 5 m, 5 kn; in higher seas, 2 kn",
    ):
        assert words in page


def test_a_transport(follow):
    follow("how-to/transport.md")
    level = seaload.open_results("transport")["voyages/roll"]["level"].values
    shown = re.findall(
        r'class="answer"><span>(.*?) deg</span><b class="mark">\*', first_page("transport")
    )
    assert shown[:2] == [f"{each:#.4g}" for each in level.ravel()]


def test_a_crane_operation(follow):
    follow("how-to/crane-operation.md")
    limit = "Crane tip, vertical velocity: most probable maximum in 3 h up to 1.5 m/s"
    assert limit in first_page("lift")
    assert "max_distance_km" not in first_page("lift")
    lift = seaload.open_results("lift")["operations/lift"]["region_startable"].values[0]
    best = lift[np.nansum(lift, axis=1).argmax()]
    row = Path("lift/report.html").read_text("utf-8").split("Can start (%)")[1].split("</tr>")[0]
    assert re.findall(r"<span>(\d+)", row) == [f"{100 * best[month]:.0f}" for month in (0, 11)]


def test_fatigue_of_many_details(follow):
    Path("details.csv").write_text(tables.details_table())
    follow("how-to/fatigue.md")
    damage = pd.read_csv("damage.csv", index_col="member").iloc[:, -1]
    assert len(damage) == 40
    assert f"worst at {damage.idxmax()}<" in first_page("fatigue")
    assert Path("fatigue/report.html").read_text("utf-8").count("<img") < 20


def test_with_parameters_only(follow):
    Path("site.csv").write_text(tables.site_table())
    follow("how-to/parameters.md")
    assert "once in 25 years" in first_page("site")


def test_decades_with_little_disk(follow):
    follow("how-to/cluster.md")
    assert not list(Path("fetched").rglob("*.nc"))
    assert seaload.open_results("decades")["seastates"].sizes["time"] == 43 * 24
    first, second = (seaload.open_results(x)["longterm/vbm"] for x in ("decades", "second-ship"))
    assert (list(first["model"]), list(second["model"])) == (["hindcast", "refined"], ["refined"])


def test_the_stages_in_a_notebook(follow):
    names = follow("how-to/notebook.md")
    pm = names["design"]["region_extreme"].sel(model=["pm"])
    np.testing.assert_allclose(names["standard"]["region_extreme"], pm, 1e-3)
    assert (names["tow"]["voyages"]["level"] > 0).all()
