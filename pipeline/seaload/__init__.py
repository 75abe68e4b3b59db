"""Design loads and motions of ships from hindcast directional wave spectra."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from seaload.errors import InputError, SealoadWarning
    from seaload.ingest.dataset import open_spectra
    from seaload.longterm.dataset import long_term, wave_climate
    from seaload.longterm.scatter import scatter_long_term
    from seaload.report.export import export_csv, export_netcdf, export_scatter_table
    from seaload.report.query import nearest_cell, to_grid
    from seaload.report.query_long_term import reassess
    from seaload.response.dataset import integrate_response
    from seaload.response.rao import make_rao
    from seaload.response.read import read_rao
    from seaload.runner.execution import run
    from seaload.seastate.dataset import detect_peaks, fit_spectra
    from seaload.seastate.rebuild import fitted_spectrum
    from seaload.store.results import open_results

# Imported on first use, so that the command starts at once.
_HOMES = {
    "InputError": "errors",
    "SealoadWarning": "errors",
    "detect_peaks": "seastate.dataset",
    "export_csv": "report.export",
    "export_netcdf": "report.export",
    "export_scatter_table": "report.export",
    "fit_spectra": "seastate.dataset",
    "fitted_spectrum": "seastate.rebuild",
    "integrate_response": "response.dataset",
    "long_term": "longterm.dataset",
    "make_rao": "response.rao",
    "nearest_cell": "report.query",
    "open_results": "store.results",
    "open_spectra": "ingest.dataset",
    "read_rao": "response.read",
    "reassess": "report.query_long_term",
    "run": "runner.execution",
    "scatter_long_term": "longterm.scatter",
    "to_grid": "report.query",
    "wave_climate": "longterm.dataset",
}
__all__ = [
    "InputError",
    "SealoadWarning",
    "detect_peaks",
    "export_csv",
    "export_netcdf",
    "export_scatter_table",
    "fit_spectra",
    "fitted_spectrum",
    "integrate_response",
    "long_term",
    "make_rao",
    "nearest_cell",
    "open_results",
    "open_spectra",
    "read_rao",
    "reassess",
    "run",
    "scatter_long_term",
    "to_grid",
    "wave_climate",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"seaload.{_HOMES[name]}"), name)
    if name in ("longterm", "report"):
        return importlib.import_module(f"seaload.{name}")
    raise AttributeError(f"module 'seaload' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "longterm", "report"]
