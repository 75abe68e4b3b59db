"""The report and the comparison: HTML pages that need no other file, no script and no network."""

import contextlib
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from importlib import resources
from typing import Any

import dask
import jinja2
import matplotlib
import xarray as xr

from seaload import __version__
from seaload.report import findings
from seaload.report.figures import style
from seaload.report.headline import MARK_NOTE
from seaload.report.page import basis, sections, side_by_side, summary
from seaload.report.page.messages import for_the_client
from seaload.report.page.parts import Section
from seaload.report.view import every_response, is_synthetic
from seaload.results.opening import open_results
from seaload.store.manifest import SUSPECT
from seaload.store.output import COMPARISON, REPORT, Output
from seaload.store.stages import CLIMATE, LONG_TERM

_SYNTHETIC = "Synthetic data. These seas were not observed or hindcast. Not for design."
# Read once, since several figures and tables use each.
_CELL_VARIABLES = ("return_level", "return_level_all_seas", "hours")
_DRAWING = {
    "svg.fonttype": "none",  # Text stays text, in any script that the reader has a font for.
    "svg.hashsalt": "seaload",  # The same results give the same page.
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}


def write_report(
    output: str | os.PathLike[str], *, storage_options: Mapping[str, Any] | None = None
) -> str:
    """Write `report.html`, one page that needs no other file, in a complete output.

    Parameters
    ----------
    output : str or path
        The recipe's `output`: a folder or an fsspec URL.
    storage_options : dict, optional
        Options for fsspec, for a remote output.

    Returns
    -------
    str
        Where the page is.

    Examples
    --------
    >>> from seaload.report import write_report
    >>> write_report("seaload-demo/results").endswith("results/report.html")
    True
    """
    folder = Output(output, storage_options)
    page = render_page(open_results(output, storage_options=storage_options))
    folder.write(REPORT, page.encode(errors="replace"))
    return f"{folder.url}/{REPORT}"


def write_comparison(
    first: str | os.PathLike[str],
    second: str | os.PathLike[str],
    *,
    storage_options: Mapping[str, Any] | None = None,
) -> str:
    """Write `comparison.html` in the first of two outputs, such as two ships, regions or periods.

    It has a table and a figure for each response that has the same name in both.

    Parameters
    ----------
    first, second : str or path
        Complete outputs: folders or fsspec URLs.
    storage_options : dict, optional
        Options for fsspec, for remote outputs.

    Returns
    -------
    str
        Where the page is.

    Examples
    --------
    >>> from seaload.report import write_comparison
    >>> page = write_comparison("seaload-demo/results", "seaload-demo/route-results")
    >>> page.endswith("results/comparison.html")
    True
    """
    a, b = (open_results(each, storage_options=storage_options) for each in (first, second))
    return save_comparison(Output(first, storage_options), a, b)


def save_comparison(folder: Output, a: xr.DataTree, b: xr.DataTree) -> str:
    with _drawing():
        chapters = side_by_side.chapters(*map(_with_summaries_loaded, (a, b)))
    page = _render(
        title="Comparison",
        names={"A": a.attrs["title"], "B": b.attrs["title"]},
        notices=[_SYNTHETIC] * (is_synthetic(a) or is_synthetic(b)),
        first_page=chapters,
    )
    folder.write(COMPARISON, page.encode(errors="replace"))
    return f"{folder.url}/{COMPARISON}"


@contextlib.contextmanager
def _drawing() -> Iterator[None]:
    # A user's own matplotlib settings, such as TeX or a dark style, must not reach the page.
    settings: Any = {**matplotlib.rcParamsDefault, **_DRAWING}
    del settings["backend"]
    with (
        matplotlib.rc_context(settings),
        dask.config.set(scheduler="synchronous"),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # The browser draws the text.
        yield


def render_page(results: xr.DataTree) -> str:
    with _drawing():
        results = _with_summaries_loaded(results)
        in_every_model = every_response(results)
        responses = every_response(results.sel(model=[in_every_model[0].model()]))
        standards = [findings.by_iacs(shown) for shown in responses]
        chapters = [("Wave climate", sections.wave_climate(responses))]
        for shown, standard in zip(responses, standards, strict=True):
            chapters.append((shown.title, list(sections.response(shown, standard))))
        chapters += [
            ("Operations", list(sections.operations(responses[0].results))),
            ("The effect of spectral shape", list(sections.spectral_shape(in_every_model))),
            ("Terms", [Section(facts=sections.terms(in_every_model[0]))]),
        ]
        suspect = [x for x in results.attrs["warnings"].splitlines() if x.startswith(SUSPECT)]
        return _render(
            title=results.attrs["title"],
            names=basis.names_of(results),
            notices=[for_the_client(responses, doubt) for doubt in suspect]
            + [_SYNTHETIC] * is_synthetic(results),
            first_page=summary.first_page(responses, standards),
            chapters=[(title, parts) for title, parts in chapters if any(parts)],
            colours=[style.COLOURS[model] for model in in_every_model[0].models],
            made_by=responses[0].data.attrs["source"],
        )


def _render(**contents: Any) -> str:
    said = {""}

    def once(notes: Iterable[str]) -> list[str]:
        new = [note for note in dict.fromkeys(notes) if note not in said]
        said.update(new)
        return new

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = (resources.files(__package__) / "page.html.jinja").read_text(encoding="utf-8")
    shared = {"once": once, "mark_note": MARK_NOTE, "version": __version__}
    optional = {"chapters": [], "colours": [], "made_by": ""}
    return environment.from_string(template).render(shared | optional | contents)


def _with_summaries_loaded(results: xr.DataTree) -> xr.DataTree:
    results = results.copy()
    for branch in (results[CLIMATE.name], *results[LONG_TERM.name].children.values()):
        for name, variable in branch.variables.items():
            is_small = name in _CELL_VARIABLES and "member" not in variable.dims
            if "cell" not in variable.dims or name in branch.coords or is_small:
                variable.load()
    return results
