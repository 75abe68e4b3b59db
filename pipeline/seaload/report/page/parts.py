"""What a page is made of. It is all text, which the template escapes."""

import base64
import dataclasses
import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from seaload.report.figures import style

_MARGIN = 5  # points
_DOTS_PER_INCH = 150  # of maps and meshes; lines and text are vectors


@dataclasses.dataclass(frozen=True)
class Entry:
    text: str
    below: str = ""
    mark: str = ""  # that of a note
    kind: str = ""  # a class in the style sheet


@dataclasses.dataclass(frozen=True)
class PageTable:
    """The first entry of each row is its heading. The page gives each note once only."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    notes: Sequence[str] = ()
    wide: bool = False


@dataclasses.dataclass(frozen=True)
class Picture:
    title: str
    source: str  # a data URL


@dataclasses.dataclass(frozen=True)
class Section:
    """The page gives each of `notes` once only, and leaves out a section that has nothing else."""

    title: str = ""
    text: Sequence[str] = ()
    notes: Sequence[str] = ()
    tables: Sequence[PageTable | None] = ()
    pictures: Sequence[Picture | None] = ()
    facts: Mapping[str, str] = dataclasses.field(default_factory=dict)
    bullets: Sequence[str] = ()

    def __bool__(self) -> bool:
        return any([*self.text, *self.tables, *self.pictures, *self.facts, *self.bullets])


def picture(
    plot: Callable[..., Axes], *arguments: Any, polar: bool = False, **options: Any
) -> Picture | None:
    """None if the figure has nothing to show."""
    figure = Figure(style.SIZE, dpi=72)
    ax = plot(*arguments, ax=figure.add_axes((0.14, 0.2, 0.76, 0.66), polar=polar), **options)
    if not ax.axison:
        return None
    _fill_figure(ax)
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", dpi=_DOTS_PER_INCH, metadata={"Date": None})
    encoded = base64.b64encode(drawing.getvalue()).decode()
    return Picture(ax.get_title("left"), f"data:image/svg+xml;base64,{encoded}")


def _fill_figure(ax: Axes) -> None:
    """Leave just room for the labels. One measurement is enough; a layout engine takes three."""
    renderer = RendererSVG(1, 1, io.StringIO())  # type: ignore[no-untyped-call]
    page, outer = ax.figure.bbox, ax.get_tightbbox(renderer)
    assert outer is not None
    inner = ax.bbox
    # A title may be wider than its axis. A colour bar needs less than this.
    right = np.clip(outer.x1 - inner.x1, 14, 105)
    low = (np.subtract(inner.min, outer.min) + _MARGIN) / page.size
    high = 1 - (np.array([right, outer.y1 - inner.y1]) + _MARGIN) / page.size
    ax.set_position(Bbox([low, high]))
