"""Figures of a run's results, and the page that holds them."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from seaload.report.climate import (
        plot_coverage,
        plot_hs_tp,
        plot_joint_shape,
        plot_multipeak_share,
        plot_shape_against_hs,
    )
    from seaload.report.loads import (
        plot_contributions,
        plot_exceedance,
        plot_extreme_by_heading,
        plot_rao,
        plot_sensitivity,
    )
    from seaload.report.maps import plot_coverage_map, plot_extreme_map, plot_multipeak_map
    from seaload.report.page import write_report
    from seaload.report.service import plot_fatigue, plot_operability, plot_workable_windows
    from seaload.report.spectra import plot_worst_spectrum, plot_worst_spectrum_polar
    from seaload.report.tails import plot_probability_paper, plot_tails

# Imported on first use: a run prints its closing table from here, and needs no matplotlib.
_HOMES = {
    "plot_contributions": "loads",
    "plot_coverage": "climate",
    "plot_coverage_map": "maps",
    "plot_exceedance": "loads",
    "plot_extreme_by_heading": "loads",
    "plot_extreme_map": "maps",
    "plot_fatigue": "service",
    "plot_hs_tp": "climate",
    "plot_joint_shape": "climate",
    "plot_multipeak_map": "maps",
    "plot_multipeak_share": "climate",
    "plot_operability": "service",
    "plot_probability_paper": "tails",
    "plot_rao": "loads",
    "plot_sensitivity": "loads",
    "plot_shape_against_hs": "climate",
    "plot_tails": "tails",
    "plot_workable_windows": "service",
    "plot_worst_spectrum": "spectra",
    "plot_worst_spectrum_polar": "spectra",
    "write_report": "page",
}
__all__ = [
    "plot_contributions",
    "plot_coverage",
    "plot_coverage_map",
    "plot_exceedance",
    "plot_extreme_by_heading",
    "plot_extreme_map",
    "plot_fatigue",
    "plot_hs_tp",
    "plot_joint_shape",
    "plot_multipeak_map",
    "plot_multipeak_share",
    "plot_operability",
    "plot_probability_paper",
    "plot_rao",
    "plot_sensitivity",
    "plot_shape_against_hs",
    "plot_tails",
    "plot_workable_windows",
    "plot_worst_spectrum",
    "plot_worst_spectrum_polar",
    "write_report",
]

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
