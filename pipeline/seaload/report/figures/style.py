"""The look that all figures share. Nothing here changes matplotlib's settings."""

import calendar
import itertools
import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator
from matplotlib.transforms import offset_copy

from seaload.base.arrays import Array
from seaload.base.text.encodings import printable
from seaload.errors import InputError
from seaload.report.formatting import grouped
from seaload.report.view import is_rebuilt, is_synthetic
from seaload.seastate.fields import REBUILT
from seaload.seastate.models import MODELS

SIZE = (5.0, 3.7)  # inches
# Okabe and Ito's colours, and a marker each for pages printed in grey.
_OKABE_ITO = ("#000000", "#D55E00", "#CC79A7", "#0072B2", "#56B4E9", "#009E73", "#E69F00")
COLOURS = dict(zip(MODELS, itertools.cycle(_OKABE_ITO)))
MARKERS = dict(zip(MODELS, itertools.cycle("osD^vPX")))
NEUTRAL, PALE, MUTED = "#44546A", "#D9DEE4", "#555555"  # for whatever is not a model
MONTHS = list(calendar.month_abbr[1:])
LIMITED = "limited by the record"
NO_RESPONSE = "There is no response: every hour is calm or avoided."
SMALL = 8.5

_TITLE = 46  # characters across a figure
_LINE = 56  # characters of small text across a figure


def start(
    results: xr.DataTree, ax: Axes | None, title: str, *details: str, polar: bool = False
) -> Axes:
    """An axis with a title, and under it the details that are not empty."""
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=SIZE, layout="constrained")
        ax = figure.add_subplot(polar=polar)
    subject = ""
    if len(title) > _TITLE:
        title, _, subject = title.partition(": ")
    words = [subject, "Synthetic data" * is_synthetic(results), *map(named, details)]
    words.append(f"spectra {REBUILT}" * is_rebuilt(results))
    lines = _wrap([as_text(each, _LINE) for each in words if each])
    lift = 20 if polar else 5
    ax.annotate(
        "\n".join(lines),
        (0, 1),
        (0, lift),
        xycoords="axes fraction",
        textcoords="offset points",
        va="bottom",
        fontsize=SMALL,
        color=MUTED,
        parse_math=False,
    ).set_in_layout(False)
    ax.set_title(
        as_text(title, _TITLE),
        loc="left",
        y=1,
        pad=lift + 4 + 11 * len(lines),
        fontsize=10.5,
        fontweight="bold",
        parse_math=False,
    )
    ax.tick_params(labelsize=SMALL, color=MUTED)
    if not polar:
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set_color(MUTED)
    return ax


def named(words: str) -> str:
    """A wave model's title in place of its key, and any other words as they are."""
    return MODELS[words].title if words in MODELS else words


def _wrap(details: list[str]) -> list[str]:
    lines: list[str] = []
    for detail in details:
        if lines and len(lines[-1]) + len(detail) + 3 <= _LINE:
            lines[-1] += f" · {detail}"
        else:
            lines.append(detail)
    return lines


def as_text(text: str, longest: int) -> str:
    """One line that fits. Control characters would make an SVG unreadable."""
    text = printable(text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def label(ax: Axes, x: str, y: str, grid: bool = True) -> Axes:
    ax.set_xlabel(as_text(x, 60), fontsize=9, parse_math=False)
    ax.set_ylabel(as_text(y, 48), fontsize=9, parse_math=False)
    ax.grid(grid, **({"color": "#E6E8EB", "linewidth": 0.6} if grid else {}))  # type: ignore[arg-type]
    ax.set_axisbelow(True)
    return ax


def nothing(ax: Axes, reason: str) -> Axes:
    """Say why there is nothing to draw. The page leaves such a figure out."""
    ax.set_axis_off()
    words = textwrap.fill(reason, 45)
    ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", va="center", color=MUTED)
    return ax


def numbers() -> FuncFormatter:
    """Ticks with no offset or mathtext."""
    return FuncFormatter(lambda value, _: grouped(value, ".6g"))


def round_decades(low: float, high: float) -> LogLocator:
    """Ticks for a logarithmic axis, with 2 and 5 where there is room."""
    return LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,))


def model_line(
    model: str, hollow: bool = False, dashed: bool = False, **changes: Any
) -> dict[str, Any]:
    colour = COLOURS[model]
    return {
        "color": colour,
        "linewidth": 1.1 if dashed else 1.5,
        "linestyle": "--" if dashed else "-",
        "marker": MARKERS[model],
        "markersize": 4.5,
        "markerfacecolor": "white" if hollow else colour,
        **changes,
    }


def key(words: str, **look: Any) -> Line2D:
    """An entry of a legend that explains a kind of line or marker."""
    return Line2D([], [], **{"color": MUTED, "linewidth": 1.1, "label": words, **look})


def hollow_key() -> Line2D:
    return key(LIMITED, linestyle="", marker="o", markersize=4.5, markerfacecolor="white")


def legend(ax: Axes, *keys: Line2D, **placing: Any) -> None:
    """Under the axis, where it hides no data, unless `placing` says otherwise."""
    handles = [*ax.get_legend_handles_labels()[0], *keys]
    labels = [named(str(handle.get_label())) for handle in handles]
    if not placing:
        longest = max(map(len, labels))
        placing = {
            "loc": "upper center",
            "bbox_to_anchor": (0.46, 0),
            "bbox_transform": offset_copy(ax.transAxes, ax.figure, y=-30, units="points"),  # type: ignore[arg-type]
            "ncols": 3 if longest < 18 else 2 if longest < 36 else 1,
        }
    box = ax.legend(handles, labels, fontsize=8, frameon=False, columnspacing=1.2, **placing)
    for text in box.get_texts():
        text.set_parse_math(False)


def colour_bar(ax: Axes, colours: ScalarMappable, words: str, **options: Any) -> Colorbar:
    # An inset keeps to the axis's height, whatever its aspect.
    beside = ax.inset_axes((1.16 if ax.name == "polar" else 1.03, 0, 0.04, 1))
    bar = ax.figure.colorbar(colours, cax=beside, format=numbers(), **options)
    bar.set_label(as_text(words, 44), fontsize=9, parse_math=False)
    bar.outline.set_visible(False)
    beside.tick_params(labelsize=SMALL, color=MUTED)
    if isinstance(scale := colours.norm, LogNorm):
        bar.set_ticks(round_decades(scale.vmin or 1, scale.vmax or 1))
    beside.minorticks_off()
    return bar


def heading_axis(ax: Axes, headings: Array) -> None:
    if headings.size <= 3:
        ax.set(xticks=headings, xlim=(headings.min() - 45, headings.max() + 45))
    else:
        ax.xaxis.set_major_locator(MultipleLocator(45 if np.ptp(headings) > 120 else 15))


def compass(ax: Axes) -> PolarAxes:
    """North up and east to the right, for the directions that waves come from."""
    if not isinstance(ax, PolarAxes):
        raise InputError("ax: this figure needs a polar axis. Make one with projection='polar'.")
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_thetagrids(np.arange(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    ax.tick_params(axis="x", pad=0)
    ax.set_xlabel("Direction that the waves come from", fontsize=9)
    return ax


def edges(centres: Array) -> Array:
    """Of even bins that start at zero."""
    return np.arange(centres.size + 1) * 2 * float(centres[0])
