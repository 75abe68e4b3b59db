import base64
import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import fsspec
import matplotlib
import pytest
import xarray as xr

import seaload
from seaload import InputError
from seaload.report import write_report
from seaload.report.formatting import format_number
from seaload.report.page import sections, tables
from seaload.report.view import select
from seaload.results import opening
from support.reported import TITLE, calm_output, region_output  # noqa: F401


@pytest.fixture(scope="module")
def written(region_output):  # noqa: F811
    """The page, and the cells whose hours were read to make it."""
    read, cells = opening._Years.__getitem__, set()

    def watched(self, key):
        cells.update(range(4)[key[1]] if isinstance(key[1], slice) else [key[1]])
        return read(self, key)

    with pytest.MonkeyPatch.context() as patch, matplotlib.rc_context({"text.usetex": True}):
        patch.setattr(opening._Years, "__getitem__", watched)
        return Path(write_report(region_output)), cells


@pytest.fixture(scope="module")
def vbm(region_output):  # noqa: F811
    return seaload.open_results(region_output)["longterm/vbm"].to_dataset()


def rows(html, caption):
    """The text of a table's entries, by the first word of each row."""
    table = html.split(f'<table aria-label="{caption}')[1].split("</table>")[0]
    entries = (re.findall(r"<t[hd] .*?</t[hd]>", row, re.S) for row in table.split("<tr>")[2:])
    texts = [[re.sub("<.*?>", "", each).split() for each in row] for row in entries]
    return {row[0][0]: row[1:] for row in texts}


def test_the_page_opens_with_the_design_values_of_both_cases(written, vbm):
    start = written[0].read_text().split("<img")[0]
    for case, words in (("", "avoiding Hs above 6 m"), ("_all_seas", "all seas")):
        table, pm = rows(start, f"Single amplitudes in MN.m, {words}"), vbm.sel(model="pm")
        values = [*pm[f"region_extreme{case}"].values, *pm[f"region_return_level{case}"].values]
        marks = [
            *pm[f"region_record_limited{case}"].values,
            *pm[f"region_return_level_record_limited{case}"].values,
        ]
        assert any(marks)
        assert [entry[0] for entry in table["pm"]] == [
            format_number(value / 1e6) + "*" * mark
            for value, mark in zip(values, marks, strict=True)
        ]
        error = 100 * float(pm[f"region_model_error{case}"].sel(probability=1e-8))
        assert table["pm"][1][1] == f"{error:+.1f}"
    assert "Limited by the record, and likely low" in start
    assert "The months are covered unevenly" in start


def test_the_page_leads_with_the_regions_recommended_value(region_output, vbm):  # noqa: F811
    results = seaload.open_results(region_output)
    assert sections.answer(select(results, "vbm")).advice[0].endswith("85 years of data.")
    advised = (vbm["tail"] == "storms") & (vbm["return_period"] == 25)
    levels = {"": 7e9, "_lower": 6e9, "_upper": 9e9}
    results["longterm/vbm"] = vbm.assign(
        {
            f"region_tail_return_level{end}": xr.full_like(vbm["region_tail_return_level"], level)
            for end, level in levels.items()
        }
        | {"region_tail_recommended": vbm["region_tail_recommended"] * 0 + advised}
    )
    answer = sections.answer(select(results, "vbm"))
    assert (answer.value, answer.interval) == ("7,000", "90 % interval 6,000 to 9,000")
    assert answer.meaning.startswith("recommended for 25 years") and not answer.limited
    assert [each.partition(":")[0] for each in answer.advice] == [
        "Fatigue",
        "Operability",
        "Design wave for 25 years",
    ]
    assert answer.tables[0].rows[-1][-1].kind == "recommended"


def test_tails_are_those_of_the_most_severe_cell(written, vbm):
    here = vbm.sel(model="hindcast", return_period=25, tail="weibull")
    cell = int(here["return_level_all_seas"].compute().argmax("cell"))
    table = rows(written[0].read_text(), f"Beyond the record, in MN.m, hindcast, cell {cell} ")
    level, lower, upper = (
        format_number(float(here[f"tail_return_level{end}"][cell]) / 1e6)
        for end in ("", "_lower", "_upper")
    )
    assert table["weibull"][1] == [level, lower, "to", upper]


def test_rejected_and_recommended_tails_are_marked(region_output, vbm):  # noqa: F811
    results = seaload.open_results(region_output)
    advised = (vbm["tail"] == "weibull") & (vbm["return_period"] == 25)
    results["longterm/vbm"] = vbm.assign(
        tail_rejected=vbm["tail_rejected"] * 0 + (vbm["tail"] == "storms"),
        tail_p_value=vbm["tail_p_value"].fillna(0.01),
        tail_recommended=vbm["tail_recommended"] * 0 + advised,
    )
    shown = select(results, "vbm")
    _, weibull, storms = tables.tail_values(shown, "hindcast", shown.cell()).rows
    assert storms[0].below.startswith("rejected")
    assert [entry.kind for entry in storms[1:]] == ["rejected", "rejected"]
    assert [entry.kind for entry in weibull[1:]] == ["", "recommended"]


def test_every_figure_is_there_and_is_labelled_synthetic(written):
    html = written[0].read_text()
    pictures = re.findall(r'<img alt="(.*?)".*?base64,(.*?)"', html)
    assert len({title for title, _ in pictures}) == 23
    assert re.findall("Not drawn: (.*?):", html) == ["The storms tail"]  # too short a record
    for title, encoded in pictures:
        words = "".join(ElementTree.fromstring(base64.b64decode(encoded)).itertext())
        assert "Synthetic data" in words, title


def test_only_the_hours_of_the_cells_shown_are_read(written):
    assert 1 <= len(written[1]) <= 2


def test_the_page_in_a_browser(written):
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("needs Chromium on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    arguments = ["--disable-background-networking", *["--no-sandbox"] * (os.geteuid() == 0)]
    errors, requests, address = [], [], written[0].as_uri()
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=arguments)
        page = browser.new_page(viewport={"width": 360, "height": 740})
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert page.inner_text("h1") == page.title() == TITLE
        assert page.locator("script").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        overflow = "table => table.scrollWidth - table.clientWidth"
        assert page.locator(".answer .scroll").first.evaluate(overflow) <= 1
        for width in (360, 1280):
            page.set_viewport_size({"width": width, "height": 740})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_a_calm_record_in_a_remote_output(calm_output):  # noqa: F811
    memory = fsspec.filesystem("memory")
    memory.put(str(calm_output), "/calm-report", recursive=True)
    try:
        assert write_report("memory://calm-report") == "memory://calm-report/report.html"
        html = memory.cat_file("/calm-report/report.html").decode()
    finally:
        memory.rm("/calm-report", recursive=True)
    assert "Not drawn: Exceedance: vbm. There is no response" in html
    assert rows(html, "Single amplitudes")["pm"][1] == ["0"]
    assert not re.search(r"\b(nan|NaT|inf)\b", re.sub('src=".*?"', "", html))


def test_an_incomplete_output_is_refused(calm_output, tmp_path):  # noqa: F811
    output = shutil.copytree(calm_output, tmp_path / "out")
    shutil.rmtree(output / "records" / "longterm")
    with pytest.raises(InputError, match="incomplete"):
        write_report(output)
    assert not (output / "report.html").exists()
