import base64
import json
import os
import re
import shutil
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import fsspec
import matplotlib
import pytest
import xarray as xr
from matplotlib.figure import Figure

import seaload
from seaload import InputError
from seaload.report import findings, write_report
from seaload.report.formatting import format_number
from seaload.report.page import basis, messages, side_by_side, summary, tables
from seaload.report.view import every_response, select
from seaload.results import opening
from support.reported import TITLE, calm_output, region_output  # noqa: F401
from support.studies import SHIP, command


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
def region_results(region_output):  # noqa: F811
    return seaload.open_results(region_output)


@pytest.fixture(scope="module")
def vbm(region_results):
    return region_results["longterm/vbm"].to_dataset()


def words(html):
    """What a reader sees, outside the figures."""
    return " ".join(unescape(re.sub(r"(?s)<style>.*?</style>|<.*?>", "", html)).split())


def rows(html, caption):
    """The text of a table's entries, by that of each row's heading."""
    table = html.split(f'<table aria-label="{caption}')[1].split("</table>")[0]
    entries = (re.findall(r"<t[hd] .*?</t[hd]>", row, re.S) for row in table.split("<tr>")[2:])
    return {words(row[0]): [words(each) for each in row[1:]] for row in entries}


def with_keys(results, **keys):
    results = results.copy()
    results.attrs["recipe"] = json.dumps(json.loads(results.attrs["recipe"]) | keys)
    return results


def test_the_first_page_answers_for_both_exposures(written, vbm):
    start = written[0].read_text().split("<img")[0]
    table, own = rows(start, "Response"), vbm.sel(model="hindcast", probability=1e-8).compute()
    standard = seaload.scatter_long_term(SHIP / "vbm_5kn.rao", "iacs-rec34-rev2")["extreme"][1]
    for case, seas in (("", "avoiding Hs above 6 m"), ("_all_seas", "all seas")):
        assert table[f"Bending <i> {seas}"] == [
            f"Q = 1e-8 per cycle one cycle in {own[f'region_exposure_years{case}']:.2g} years",
            f"{own[f'region_extreme{case}'] / 1e6:.0f} MN.m*†",
            f"{standard / 1e6:.0f} MN.m at 5 kn",
            f"{format_number(1 / float(own[f'region_fatigue_damage{case}']))} years†",
            f"{100 * own[f'region_overall_operability{case}']:.1f} %† "
            "standard deviation up to 400 MN.m",
        ]
    for fact in (
        "Project2016 ShipS <b>",
        "directional spectra from archive/*.nc",
        "Speed5 kn",
        "every 60° to the waves",
        "Responselinear",
        "† The months are covered unevenly: there are data only for January, February, December",
        "For Bending <i>: the same response to port as to starboard",
    ):
        assert fact in words(start)


def test_the_page_has_the_fields_words_and_says_each_caveat_once(written, region_output):  # noqa: F811
    html = written[0].read_text()
    drawn = map(base64.b64decode, re.findall('base64,(.*?)"', html))
    figures = " ".join(" ".join(x.itertext()) for x in map(ElementTree.fromstring, drawn))
    text = words(html)
    for caveat in ("Limited by the record", "covered unevenly", "Use only a value", "as true"):
        assert text.count(caveat) == 1, caveat
    text += re.sub(r"https?://\S+|\*\{.*?\}", "", figures)
    assert re.findall(r"\w*_\w+|\bpm\b|\bvbm\b|plain sum|\d,\d{3}|`", text) == ["vbm_5kn"]
    assert str(region_output.parent) not in html
    assert html.index("The effect of spectral shape</h2>") < html.index("Pierson-Moskowitz")


def test_the_models_are_compared_in_the_later_part(written, vbm):
    table = rows(written[0].read_text(), "Single amplitudes in MN.m by wave model, all seas")
    pm = vbm.sel(model="pm", probability=1e-8).compute()
    error = 100 * pm["region_model_error_all_seas"]
    expected = f"{pm['region_extreme_all_seas'] / 1e6:.0f}* {error:+.1f} %"
    assert table["Pierson-Moskowitz"][1] == expected


def test_the_page_leads_with_the_regions_recommended_value(region_output, vbm):  # noqa: F811
    results = seaload.open_results(region_output)

    def table():
        responses = every_response(results)
        return summary.design_values(responses, [findings.by_iacs(responses[0])])

    assert any("that needs 9.5 years of data or more" in note for note in table().notes)
    advised = (vbm["tail"] == "storms") & (vbm["return_period"] == 25)
    levels = {"": 7e9, "_lower": 6e9, "_upper": 9e9}
    results["longterm/vbm"] = vbm.assign(
        {
            f"region_tail_return_level{end}": xr.full_like(vbm["region_tail_return_level"], level)
            for end, level in levels.items()
        }
        | {"region_tail_recommended": vbm["region_tail_recommended"] * 0 + advised}
    )
    _, exceeded, value, standard = table().rows[0][:4]
    assert (exceeded.text, value.text, value.mark) == ("once in 25 years", "7000 MN.m", "†")
    assert words(value.below) == "90 % interval 6000 to 9000"
    level = seaload.scatter_long_term(SHIP / "vbm_5kn.rao", "iacs-rec34-rev2")["return_level"][1]
    assert standard.text == f"{level / 1e6:.0f} MN.m"


def test_tails_are_those_of_the_most_severe_cell(written, vbm):
    here = vbm.sel(model="hindcast", return_period=25, tail="weibull")
    cell = int(here["return_level_all_seas"].compute().argmax("cell"))
    html = written[0].read_text().split("Extrapolation")[1]
    table = rows(html, f"Return levels in MN.m, cell {cell} ")
    level, lower, upper = (
        format_number(float(here[f"tail_return_level{end}"][cell]) / 1e6)
        for end in ("", "_lower", "_upper")
    )
    (weibull,) = (row for name, row in table.items() if name.startswith("Weibull tail"))
    assert weibull[1] == f"{level} {lower} to {upper}"


def test_rejected_and_recommended_tails_are_marked(region_output, vbm):  # noqa: F811
    results = seaload.open_results(region_output)
    advised = (vbm["tail"] == "weibull") & (vbm["return_period"] == 25)
    results["longterm/vbm"] = vbm.assign(
        tail_rejected=vbm["tail_rejected"] * 0 + (vbm["tail"] == "storms"),
        tail_p_value=vbm["tail_p_value"].fillna(0.01),
        tail_recommended=vbm["tail_recommended"] * 0 + advised,
    )
    shown = select(results, "vbm")
    _, weibull, storms = tables.tail_values(shown, shown.cell()).rows
    assert storms[0].below.startswith("rejected")
    assert [entry.kind for entry in storms[1:]] == ["rejected", "rejected"]
    assert [entry.kind for entry in weibull[1:]] == ["aside", "recommended"]


def test_every_figure_is_there_and_is_labelled_synthetic(written):
    pictures = re.findall(r'<img alt="(.*?)".*?base64,(.*?)"', written[0].read_text())
    titles = {title.partition(":")[0] for title, _ in pictures}
    assert len(titles) == 25
    assert {"Wave rose", "Hs by month", "Weibull tail"} < titles
    assert "Storms tail" not in titles  # The record is too short to fit it.
    for title, encoded in pictures:
        text = "".join(ElementTree.fromstring(base64.b64decode(encoded)).itertext())
        assert "Synthetic data" in text, title


@pytest.mark.parametrize(
    ("keys", "message", "expected"),
    [
        (
            {"source": "/a/my [[]1]/sea/*.nc"},
            "/a/my [1]/sea/x.nc: 1,234 bad.",
            "sea/x.nc: 1 234 bad.",
        ),
        ({"source": "C:\\me\\x.nc"}, "C:/me/x.nc: it ends.", "x.nc: it ends."),
        ({"source": "/x.nc"}, "/x.nc has 2 m/s / 3.", "/x.nc has 2 m/s / 3."),
        ({"source": "https://host/a/*.nc"}, "https://host/a/x.nc", "https://host/a/x.nc"),
        (
            {"responses": {"vbm": {"rao": {"a": "/s/full/v.rao", "b": "/s/light/v.rao"}}}},
            "/s/full/v.rao and /s/light/v.rao",
            "full/v.rao and light/v.rao",
        ),
        ({}, "A lone time. Set longterm.state_hours to say otherwise.", "A lone time."),
        ({}, "Too low: set source.mask, or make them NaN.", "Too low."),
        ({}, "Far. Check it; max_distance_km sets 0.5 km. It is used.", "Far. It is used."),
        ({}, "Left out. `status` marks each.", "Left out."),
        ({}, "Going to (source.directions), 180 (`key:`).", "Going to, 180."),
    ],
)
def test_messages_lose_their_folders_and_keys(region_results, keys, message, expected):
    responses = every_response(with_keys(region_results, **keys))
    assert words(messages.for_the_client(responses, message)) == expected


@pytest.mark.parametrize(
    ("keys", "name", "fact"),
    [
        (
            {"source": {"paths": [], "archive": "era5", "root": "/a/b/waves"}},
            "Wave data",
            "from waves (ERA5)",
        ),
        ({"region": {"name": "bay-of-biscay"}}, "Sea area", "Bay of Biscay, 50N to 51N"),
        (
            {"headings": {"probabilities": {"180": 3, "90": 1}}},
            "Headings",
            "90° for 25 %, 180° for 75 %",
        ),
        ({"sailing": {"conditions": {"full": 0.6}}}, "Conditions", "full 60 %, in port 40 %"),
        ({}, "Seas avoided", "Hs above 6 m"),
    ],
)
def test_the_basis_states_the_recipe(region_results, keys, name, fact):
    assert fact in words(basis.facts(every_response(with_keys(region_results, **keys)))[name])


def test_a_comparison_gives_the_ratio_in_one_unit(region_results, vbm):
    """B is the same ship, with its stored numbers taken for kN.m and so 1000 times as large."""
    other = region_results.copy()
    other["longterm/vbm"] = vbm.assign_attrs(unit="kN.m")
    (table,) = side_by_side.values(region_results, other)
    found = {row[0].text: [words(each.text) for each in row[1:]] for row in table.rows}
    extreme = float(vbm["region_extreme"].sel(model="hindcast", probability=1e-8)) / 1e6
    a, b, change = found["Long-term sum, Q = 1e-8"]
    assert (a, change) == (f"{extreme:.0f} MN.m", "+99900.0 %")
    assert b.replace(" ", "") == f"{1000 * extreme:.0f}MN.m"
    assert found["Fatigue life"][2] == "+0.0 %"
    assert found["Operability, with standard deviation up to 400 MN.m"][1:] == ["", "-"]
    ours, theirs = seaload.report.plot_comparison(
        region_results, other, ax=Figure().add_subplot()
    ).lines[::3]
    assert theirs.get_xdata() == pytest.approx(1000 * ours.get_xdata())

    other["longterm/vbm"] = vbm.assign_attrs(unit="deg")
    with pytest.raises(InputError, match=r"vbm is in N\.m in the first output, and vbm in deg"):
        side_by_side.values(region_results, other)
    other["longterm/a"] = other["longterm/b"] = vbm
    del other["longterm"]["vbm"]
    with pytest.raises(InputError, match="no response in common: the first has vbm"):
        side_by_side.values(region_results, other)


def test_the_command_compares_two_outputs(region_output, calm_output):  # noqa: F811
    done = command("compare", calm_output, region_output)
    assert done.returncode == 0, done.stderr
    assert re.search(r"Q = 1e-8 +0 N\.m\S* +[\d .e+]+ N\.m\*† +-", done.stdout)
    html = (calm_output / "comparison.html").read_text()
    assert html.count("<img") == 1 and "<script" not in html
    assert rows(html.split("What differs")[1], "")["Wave model"][0].startswith("Pierson-Moskowitz")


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
        for width in (360, 700, 1280):
            page.set_viewport_size({"width": width, "height": 740})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        # Printed on A4, no table runs over the margin, and the answer and its basis fit a page.
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 688, "height": 1016})
        assert page.evaluate("document.documentElement.scrollWidth") <= 688
        assert page.locator("#chapter-1").bounding_box()["y"] < 1016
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
    assert re.findall('<img alt="(.*?)"', html) == ["Coverage by cell", "RAO: vbm"]
    assert rows(html, "Response")["vbm"][1].startswith("0 N.m")
    assert not re.search(r"\b(nan|NaT|inf)\b", re.sub('src=".*?"', "", html))


def test_an_incomplete_output_is_refused(calm_output, tmp_path):  # noqa: F811
    output = shutil.copytree(calm_output, tmp_path / "out")
    shutil.rmtree(output / "records" / "longterm")
    with pytest.raises(InputError, match="incomplete"):
        write_report(output)
    assert not (output / "report.html").exists()
