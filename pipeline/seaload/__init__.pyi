from . import longterm as longterm, report as report
from .errors import InputError as InputError, SealoadWarning as SealoadWarning
from .ingest.dataset import open_spectra as open_spectra
from .longterm.dataset import long_term as long_term, wave_climate as wave_climate
from .longterm.operations.dataset import assess_operation as assess_operation
from .longterm.scatter.short_cut import scatter_long_term as scatter_long_term
from .longterm.voyages.dataset import sail_route as sail_route
from .response.dataset import integrate_response as integrate_response
from .results.export import (
    export_csv as export_csv,
    export_netcdf as export_netcdf,
    export_scatter_table as export_scatter_table,
)
from .results.opening import open_results as open_results
from .results.query import nearest_cell as nearest_cell, to_grid as to_grid
from .results.reassess import reassess as reassess
from .runner.execution import run as run
from .seastate.dataset import (
    detect_peaks as detect_peaks,
    fit_spectra as fit_spectra,
    open_parameters as open_parameters,
)
from .seastate.flags import SeaFlag as SeaFlag
from .seastate.rebuild import fitted_spectrum as fitted_spectrum
from .ship.derived.design_wave import design_wave as design_wave
from .ship.derived.group import group_raos as group_raos
from .ship.derived.point import rao_at_point as rao_at_point
from .ship.derived.sums import sum_raos as sum_raos
from .ship.labelled import make_rao as make_rao
from .ship.read import read_rao as read_rao

__version__: str
