from .figures.climate import (
    plot_coverage as plot_coverage,
    plot_hs_by_month as plot_hs_by_month,
    plot_hs_tp as plot_hs_tp,
    plot_joint_shape as plot_joint_shape,
    plot_multipeak_share as plot_multipeak_share,
    plot_shape_against_hs as plot_shape_against_hs,
    plot_wave_rose as plot_wave_rose,
)
from .figures.comparison import plot_comparison as plot_comparison
from .figures.fatigue_operability import (
    plot_fatigue as plot_fatigue,
    plot_operability as plot_operability,
    plot_operation as plot_operation,
    plot_workable_windows as plot_workable_windows,
)
from .figures.loads import (
    plot_contributions as plot_contributions,
    plot_exceedance as plot_exceedance,
    plot_extreme_by_heading as plot_extreme_by_heading,
    plot_rao as plot_rao,
    plot_sensitivity as plot_sensitivity,
)
from .figures.maps import (
    plot_coverage_map as plot_coverage_map,
    plot_extreme_map as plot_extreme_map,
    plot_multipeak_map as plot_multipeak_map,
)
from .figures.members import plot_members as plot_members
from .figures.spectra import (
    plot_worst_spectrum as plot_worst_spectrum,
    plot_worst_spectrum_polar as plot_worst_spectrum_polar,
)
from .figures.tails import (
    plot_probability_paper as plot_probability_paper,
    plot_tails as plot_tails,
)
from .figures.voyages import (
    plot_route as plot_route,
    plot_voyage_levels as plot_voyage_levels,
)
from .page.write import write_comparison as write_comparison, write_report as write_report
