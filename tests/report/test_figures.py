import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import seaload
from seaload import InputError, report
from seaload.report.figures.coastlines import draw_coastlines
from seaload.report.figures.style import COLOURS
from support.archives import DIR, FREQ, spectra_at
from support.reported import calm_output, region_output  # noqa: F401

MEGA = 1e-6


@pytest.fixture(scope="module")
def results(region_output):  # noqa: F811
    return seaload.open_results(region_output, cells_per_chunk=4).load()


@pytest.fixture
def vbm(results):
    return results["longterm/vbm"].to_dataset()


def draw(name, results, *arguments, **options):
    ax = Figure().add_subplot(polar="polar" in name or "rose" in name)
    assert getattr(report, f"plot_{name}")(results, *arguments, ax=ax, **options) is ax
    return ax


def artist(ax, label):
    (found,) = (each for each in ax.get_children() if each.get_label() == label)
    return found


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def replaced(results, path, dataset):
    tree = results.copy()
    tree[path] = dataset
    return tree


def test_a_run_does_not_import_matplotlib():
    code = "import sys, seaload.report.terminal; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_without_an_axis_a_figure_is_made(results):
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = report.plot_worst_spectrum_polar(results)
    assert ax.name == "polar"
    assert pyplot.fignum_exists(ax.figure.number)
    pyplot.close(ax.figure)


def test_exceedance_shows_both_cases_in_each_models_colour(results, vbm):
    ax = draw("exceedance", results)
    for model in ("hindcast", "pm"):
        for label, case in ((model, ""), (f"_{model} in all seas", "_all_seas")):
            line, curve = artist(ax, label), vbm[f"region_exceedance{case}"].sel(model=model)
            np.testing.assert_allclose(line.get_xdata(), vbm["level"] * MEGA)
            np.testing.assert_allclose(np.nan_to_num(line.get_ydata()), curve)
            assert line.get_color() == COLOURS[model]
    assert ax.get_xlabel() == "Single amplitude (MN.m)"
    one = artist(draw("exceedance", results, "vbm", cell=1), "pm").get_ydata()
    np.testing.assert_allclose(np.nan_to_num(one), vbm["exceedance"].sel(cell=1, model="pm"))


def test_hollow_markers_are_the_values_that_the_record_limits(results, vbm):
    flags = {
        name: vbm[name] * 0 + (vbm["probability"] < 1e-3) * (name == "region_record_limited")
        for name in ("region_record_limited", "region_record_limited_all_seas")
    }
    ax = draw("exceedance", replaced(results, "longterm/vbm", vbm.assign(flags)))
    hollow = np.vstack([each.get_xydata() for each in ax.lines if each.get_mfc() == "white"])
    np.testing.assert_allclose(hollow[:, 0], vbm["region_extreme"].sel(probability=1e-8) * MEGA)
    assert "limited by the record" in legend(ax)


@pytest.mark.parametrize(
    ("figure", "options", "variable", "labels", "factor"),
    [
        ("extreme_by_heading", {}, "extreme", {"probability": 1e-8}, MEGA),
        ("extreme_by_heading", {"probability": 0.01}, "extreme", {"probability": 0.01}, MEGA),
        ("fatigue", {}, "fatigue_damage", {}, 1),
    ],
)
def test_lines_by_heading(results, vbm, figure, options, variable, labels, factor):
    line = artist(draw(figure, results, **options), "pm")
    expected = vbm[f"region_{variable}_by_heading"].sel(model="pm", **labels) * factor
    np.testing.assert_allclose(line.get_xydata().T, [vbm["heading"], expected])


@pytest.mark.parametrize("by", ["hs", "tp", "heading", "month"])
def test_contributions_stand_in_their_bins_and_add_to_the_whole(results, vbm, by):
    bars = artist(draw("contributions", results, by=by, all_seas=True), "pm").get_data()
    expected = vbm[f"region_contribution_by_{by}_all_seas"].sel(model="pm")
    centres = expected[expected.dims[0]].values
    np.testing.assert_allclose(bars.values[::2], 100 * expected, rtol=1e-6)
    assert bars.values.sum() == pytest.approx(100, abs=0.1)
    assert np.abs(bars.edges - np.repeat(centres, 2)).max() < np.diff(centres).min() / 2


def test_the_map_is_unbroken_across_180_and_leaves_land_out(results, vbm):
    ax = draw("extreme_map", results, model="pm")
    image = ax.images[-1]
    assert list(image.get_extent()) == [178, 182, 49.5, 51.5]
    extreme = vbm["extreme"].sel(model="pm", probability=1e-8) * MEGA
    pixels = image.get_array().filled(np.nan)
    for lon, lat, value in zip(vbm.lon.values, vbm.lat.values, extreme.values, strict=True):
        np.testing.assert_allclose(pixels[int(lat - 50), int(lon % 360 > 180)], value)
    assert np.isnan(pixels[1, 0])
    assert [ax.xaxis.get_major_formatter()(x) for x in (179, 180, 181)] == [
        "179°E",
        "180°",
        "179°W",
    ]
    limited = vbm["record_limited"].sel(model="pm", probability=1e-8).values > 0
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), vbm.lat[limited])


@pytest.mark.parametrize("jitter", [0, 0.02])
def test_a_map_of_100_000_cells_is_small(results, vbm, jitter):
    random = np.random.default_rng(0)
    lon, lat = np.meshgrid(np.float32(np.arange(400) / 6 - 60), np.float32(np.arange(250) / 6))
    lon, lat = (each.ravel() + random.normal(0, jitter, each.size) for each in (lon, lat))
    many = vbm[["extreme", "record_limited", "region_extreme"]].isel(cell=np.zeros(lon.size, int))
    many = many.assign_coords(cell=np.arange(lon.size), lon=("cell", lon), lat=("cell", lat))
    many["extreme"].values *= (2 + np.sin(lon / 9) * np.cos(lat / 7))[:, None, None]
    many["record_limited"][:] = 1
    ax, drawing = draw("extreme_map", replaced(results, "longterm/vbm", many)), io.BytesIO()
    ax.figure.savefig(drawing, format="svg")
    assert len(drawing.getvalue()) < 500_000
    assert bool(ax.images) == (not jitter)
    assert "limited by the record: 100\u202f000 of 100\u202f000" in legend(ax)


def test_stations_without_positions_stand_in_a_row(results):
    climate = results["climate"].to_dataset()
    climate = climate.assign_coords(lon=climate.lon * np.nan, lat=climate.lat * np.nan)
    ax = draw("multipeak_map", replaced(results, "climate", climate), hs_above=2)
    expected = 100 * climate["multipeak_fraction"].sel(hs_above=2)
    np.testing.assert_allclose(ax.lines[0].get_xydata().T, [np.arange(4), expected])


def test_the_worst_spectrum_is_the_archives_and_the_fit_has_its_hs(results, vbm):
    cell, time = int(vbm["region_worst_spectrum_cell"]), vbm["region_worst_spectrum_time"].values
    assert time == vbm["region_worst_time_all_seas"].sel(model="hindcast")
    archive = spectra_at([time], vbm.lon.values[cell], vbm.lat.values[cell], seed=1)[0, 0]
    ax = draw("worst_spectrum", results)
    np.testing.assert_allclose(
        artist(ax, "hindcast").get_data().values, 10 * archive.sum(axis=1), rtol=1e-4
    )
    freq, density = artist(ax, "pm").get_xydata().T
    hs = float(results["seastates"]["hs"].sel(time=time, cell=cell))
    assert 4 * np.sqrt(np.trapezoid(density, freq)) == pytest.approx(hs, rel=0.01)

    row, column = np.unravel_index(archive.argmax(), archive.shape)
    for model in ("hindcast", "four_parameter"):
        ax = draw("worst_spectrum_polar", results, model=model)
        mesh = ax.collections[0]
        at = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
        angle, radius = mesh.get_coordinates()[at]
        assert np.degrees(angle) == pytest.approx(DIR[column], abs=7)
        assert radius == pytest.approx(FREQ[row], rel=0.1)
        assert mesh.norm.vmax == pytest.approx(archive.max())
    # North is up, and east is to the right.
    centre, north, east = ax.transData.transform([(0, 0), (0, 0.1), (np.pi / 2, 0.1)])
    assert north[1] > centre[1] + 10
    assert east[0] > centre[0] + 10


def test_cells_keep_their_numbers_in_a_subset(results, vbm):
    cell = int(vbm["region_worst_spectrum_cell"])
    whole, part = (draw("worst_spectrum", each) for each in (results, results.sel(cell=[cell, 0])))
    np.testing.assert_array_equal(artist(part, "pm").get_ydata(), artist(whole, "pm").get_ydata())
    assert part.texts[0].get_text() == whole.texts[0].get_text()


def test_without_hindcast_the_worst_state_is_the_fit_alone(results, vbm):
    fitted = vbm.drop_vars("region_worst_spectrum").sel(model=["pm"])
    assert legend(draw("worst_spectrum", replaced(results, "longterm/vbm", fitted))) == [
        "Pierson-Moskowitz"
    ]


def test_climate_figures_match_the_hours(results):
    states = results["seastates"].to_dataset()
    hs, tp, lam, s = (
        states[name].values.ravel() for name in ("hs", "tp", "peakedness", "spreading")
    )
    for figure, x, y, used in (("hs_tp", tp, hs, hs > 0), ("joint_shape", lam, s, hs > 4)):
        mesh = draw(figure, results).collections[0]
        corners = mesh.get_coordinates()
        counts = np.histogram2d(y[used], x[used], [corners[:, 0, 1], corners[0, :, 0]])[0]
        np.testing.assert_allclose(mesh.get_array().filled(0), 100 * counts / used.sum(), atol=0.1)
    band = (hs >= 3) & (hs < 4)
    mean = artist(draw("shape_against_hs", results, parameter="spreading"), "mean")
    np.testing.assert_allclose(mean.get_xydata()[3], [3.5, s[band].mean()], rtol=1e-5)
    share = 100 * np.mean(states["n_peaks"].values.ravel()[band] > 1)
    assert draw("multipeak_share", results).lines[0].get_ydata()[3] == pytest.approx(share)
    heights = [bar.get_height() for bar in draw("coverage", results).patches]
    assert heights == [3 * 744, 3 * 12, *[0] * 9, 3 * 744]
    assert draw("coverage_map", results).images[-1].get_array().max() == 1500


def test_the_rose_and_hs_by_month_match_the_hours(results):
    hours = results["seastates"].to_dataset()[["hs", "direction"]].to_dataframe().dropna()
    ax = draw("wave_rose", results)
    sectors = ((hours.direction + 11.25) % 360 // 22.5).astype(int)
    heights = np.reshape([bar.get_height() for bar in ax.patches], (-1, 16))
    np.testing.assert_allclose(
        heights.sum(0), 100 * np.bincount(sectors, minlength=16) / len(hours)
    )
    lowest = float(legend(ax)[0].split()[-2])
    assert heights[0].sum() == pytest.approx(100 * np.mean(hours.hs < lowest))
    centre, east = ax.transData.transform([(0, 0), (ax.patches[4].get_center()[0], 1)])
    assert east[0] > centre[0] and east[1] == pytest.approx(centre[1])

    ax, by_month = (
        draw("hs_by_month", results),
        hours.hs.groupby(hours.index.get_level_values("time").month),
    )
    expected = {"mean": by_month.mean(), "highest": by_month.max()}
    expected["90th percentile"] = by_month.apply(np.quantile, 0.9, method="inverted_cdf")
    for name, values in expected.items():
        np.testing.assert_allclose(
            artist(ax, name).get_ydata(), values.reindex(range(1, 13)), atol=0.051
        )


@pytest.mark.parametrize(
    ("limits", "land", "water"),
    [
        ((-8, 0, 45, 52), [(-3, 48.2), (-4, 50.6)], [(-5, 46), (-3, 49.8)]),  # Brittany, Devon
        ((160, 200, 55, 72), [(175, 67), (184, 67), (198, 65.3)], [(180, 58)]),  # Bering Strait
        ((40, 60, 35, 50), [(45, 40)], [(51, 42)]),  # The Caspian is a lake.
    ],
)
def test_coastlines_part_land_from_water(limits, land, water):
    ax = Figure().add_subplot(xlim=limits[:2], ylim=limits[2:])
    draw_coastlines(ax)
    shapes = list(
        zip(ax.collections[0].get_paths(), ax.collections[0].get_facecolors(), strict=True)
    )

    def is_land(point):
        colours = [colour for path, colour in shapes if path.contains_point(point)]
        return bool(colours) and colours[-1].min() < 1

    assert all(map(is_land, land)) and not any(map(is_land, water))
    assert (*ax.get_xlim(), *ax.get_ylim()) == limits


def test_sensitivity_and_rao(results, vbm):
    ax = draw("sensitivity", results)
    np.testing.assert_allclose(ax.collections[0].get_array(), vbm["sensitivity_gain"].T)
    reference = float(vbm["sensitivity"].sel(peakedness=1, spreading=5)) * MEGA
    assert f"gives {reference:.0f} MN.m" in ax.texts[0].get_text()
    assert "matches the archive spectra" in legend(ax)
    assert draw("rao", results).collections[0].zmax == pytest.approx(vbm["rao"].max() * MEGA)


def test_tails_show_their_intervals_and_verdicts(results, vbm):
    judged = vbm.assign(
        tail_rejected=vbm["tail_rejected"] * 0 + (vbm["tail"] == "weibull"),
        tail_recommended=vbm["tail_recommended"] * 0 + (vbm["tail"] == "storms"),
    )
    ax = draw("tails", replaced(results, "longterm/vbm", judged), cell=1)
    here = vbm.sel(cell=1, model="hindcast", return_period=25, tail="weibull")
    ends = [here[f"tail_return_level_{end}"] * MEGA for end in ("lower", "upper")]
    assert np.isfinite(ends).all()
    np.testing.assert_allclose(artist(ax, "_weibull interval").get_xdata(), ends)
    np.testing.assert_allclose(artist(ax, "_weibull").get_xdata(), here.tail_return_level * MEGA)
    names = [text.get_text() for text in ax.get_yticklabels()]
    assert names[1] == "Weibull tail\nrejected"
    assert names[2].startswith("Storms tail\nrecommended")


@pytest.mark.parametrize("case", ["", "_all_seas"])
def test_the_line_on_weibull_paper_is_the_one_that_the_run_stored(results, vbm, case):
    options = {"tail": "weibull", "model": "pm", "cell": 1, "all_seas": bool(case)}
    level, ordinate = draw("probability_paper", results, **options).lines[1].get_xydata().T
    here = vbm.sel(cell=1, model="pm")
    shape, scale = (float(here[f"weibull_{name}{case}"]) for name in ("shape", "scale"))
    np.testing.assert_allclose(ordinate, shape * np.log(level / MEGA / scale), atol=1e-4)


def test_operability(results, vbm):
    mesh = draw("operability", results, model="pm").collections[0]
    expected = 100 * vbm["region_operability"].sel(model="pm")
    np.testing.assert_allclose(mesh.get_array().filled(np.nan), expected)
    line = artist(draw("workable_windows", results), "24 h or more")
    share = vbm["region_workable_window_share"].sel(model="hindcast", workable_duration=24)
    np.testing.assert_allclose(line.get_ydata(), 100 * share.mean("heading"))


def test_names_and_units_are_not_mathtext(results, vbm):
    name, unit = "$\\nonsense{$", "$\\frac$\x00"
    tree = xr.DataTree.from_dict(
        {"/": results.to_dataset(), f"longterm/{name}": vbm.assign_attrs(unit=unit)}
    )
    for figure in ("exceedance", "rao"):
        ax = draw(figure, tree)
        ax.figure.savefig(io.BytesIO(), format="svg")
        assert ax.get_title("left").endswith(name)
        assert ax.texts[0].get_text().startswith("Synthetic data")


def test_a_calm_record_says_so(calm_output):  # noqa: F811
    ax = draw("exceedance", seaload.open_results(calm_output))
    assert "calm" in ax.texts[-1].get_text()
    assert not ax.axison


@pytest.mark.parametrize(
    ("figure", "options", "message"),
    [
        ("exceedance", {"response": "vbn"}, "Did you mean 'vbm'"),
        ("exceedance", {"cell": 4}, "from 0 to 3"),
        ("extreme_map", {"model": "refined"}, "hindcast, pm"),
        ("extreme_map", {"probability": 1e-9}, "0.01, 1e-08"),
        ("contributions", {"by": "colour"}, "hs, tp, heading, month"),
        ("probability_paper", {"tail": "lognormal"}, "weibull, storms"),
    ],
)
def test_a_wrong_choice_is_refused_with_the_right_ones(results, figure, options, message):
    with pytest.raises(InputError, match=message):
        draw(figure, results, **options)


def test_what_the_results_lack_is_refused_with_the_remedy(results, vbm):
    with pytest.raises(InputError, match="Name one of: vbm, roll"):
        draw("rao", replaced(results, "longterm/roll", vbm))
    with pytest.raises(InputError, match=r"Set longterm\.tails"):
        draw("tails", replaced(results, "longterm/vbm", vbm.drop_vars("tail_return_level")))
    with pytest.raises(InputError, match="open_results"):
        draw("rao", vbm)
    with pytest.raises(InputError, match="polar"):
        report.plot_worst_spectrum_polar(results, ax=Figure().add_subplot())
