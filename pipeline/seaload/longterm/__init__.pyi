from .analyses.cartwright import (
    bandwidth_and_correlation as bandwidth_and_correlation,
    cartwright_return_level as cartwright_return_level,
    peak_exceedance as peak_exceedance,
)
from .analyses.correlation import lag_correlation as lag_correlation
from .analyses.fatigue import FatigueSettings as FatigueSettings, fatigue_damage as fatigue_damage
from .analyses.operability import (
    OperabilitySettings as OperabilitySettings,
    assess_operability as assess_operability,
)
from .analyses.runs import (
    correlated_run_length as correlated_run_length,
    independent_runs as independent_runs,
    record_runs as record_runs,
)
from .analyses.windows import Windows as Windows
from .dataset import long_term as long_term, wave_climate as wave_climate
from .record import Record as Record
from .scatter.short_cut import scatter_long_term as scatter_long_term
from .status import Status as Status
from .tails.estimate import fit_tail as fit_tail
from .tails.exponential import Exponential as Exponential, fit_exponential as fit_exponential
from .tails.lognormal import BoundedLognormal as BoundedLognormal, fit_lognormal as fit_lognormal
from .tails.probability_paper import probability_papers as probability_papers
from .tails.weibull import Weibull as Weibull, fit_weibull as fit_weibull
from .tools.markov import MarkovChain as MarkovChain
from .tools.rayleigh_check import check_rayleigh as check_rayleigh
