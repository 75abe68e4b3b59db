"""Long-term statistics of a response: from a hindcast, a scatter table or your own series."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from seaload.longterm.dataset import long_term, wave_climate
    from seaload.longterm.exponential import Exponential, fit_exponential
    from seaload.longterm.fatigue import fatigue_damage
    from seaload.longterm.lognormal import BoundedLognormal, fit_lognormal
    from seaload.longterm.markov import MarkovChain
    from seaload.longterm.operability import assess_operability
    from seaload.longterm.paper import probability_papers
    from seaload.longterm.peaks import (
        bandwidth_and_correlation,
        cartwright_return_level,
        peak_exceedance,
    )
    from seaload.longterm.rayleigh_check import check_rayleigh
    from seaload.longterm.record_settings import FatigueSettings, OperabilitySettings
    from seaload.longterm.runs import correlated_run_length, independent_runs, record_runs
    from seaload.longterm.scatter import scatter_long_term
    from seaload.longterm.series import Record
    from seaload.longterm.status import Status
    from seaload.longterm.tails import fit_tail
    from seaload.longterm.weibull import Weibull, fit_weibull
    from seaload.longterm.windows import Windows, lag_correlation

__all__ = [
    "BoundedLognormal",
    "Exponential",
    "FatigueSettings",
    "MarkovChain",
    "OperabilitySettings",
    "Record",
    "Status",
    "Weibull",
    "Windows",
    "assess_operability",
    "bandwidth_and_correlation",
    "cartwright_return_level",
    "check_rayleigh",
    "correlated_run_length",
    "fatigue_damage",
    "fit_exponential",
    "fit_lognormal",
    "fit_tail",
    "fit_weibull",
    "independent_runs",
    "lag_correlation",
    "long_term",
    "peak_exceedance",
    "probability_papers",
    "record_runs",
    "scatter_long_term",
    "wave_climate",
]

# No name may be a module's too: importing that module would replace it.
_NAMES_BY_MODULE = {
    "dataset": ("long_term", "wave_climate"),
    "exponential": ("Exponential", "fit_exponential"),
    "fatigue": ("fatigue_damage",),
    "lognormal": ("BoundedLognormal", "fit_lognormal"),
    "markov": ("MarkovChain",),
    "operability": ("assess_operability",),
    "paper": ("probability_papers",),
    "peaks": ("bandwidth_and_correlation", "cartwright_return_level", "peak_exceedance"),
    "rayleigh_check": ("check_rayleigh",),
    "record_settings": ("FatigueSettings", "OperabilitySettings"),
    "runs": ("correlated_run_length", "independent_runs", "record_runs"),
    "scatter": ("scatter_long_term",),
    "series": ("Record",),
    "status": ("Status",),
    "tails": ("fit_tail",),
    "weibull": ("Weibull", "fit_weibull"),
    "windows": ("Windows", "lag_correlation"),
}

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
