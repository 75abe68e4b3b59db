"""The bending moment of the example ship, in MN.m, over the year of NDBC buoy 41010."""

import functools

import xarray as xr

from seaload.longterm import Record
from seaload.response.integrator import Integrator
from seaload.seastate.fitting.ochi_hubble import fit_block
from seaload.seastate.settings import FitSettings
from seaload.ship.headings import HeadingSettings
from seaload.ship.read import read_rao


@functools.cache
def buoy_record(shared):
    spectra = xr.load_dataset(shared / "data/spectra/wavespectra/buoy_41010_2019.nc").isel(site=0)
    density, freq, direction = (spectra[name].values for name in ("efth", "freq", "dir"))
    rao = read_rao(shared / "data/rao/container_283m/vbm_0kn.rao")
    integrator = Integrator(
        rao, ["hindcast"], HeadingSettings(), freq=freq, direction=direction, bandwidth=True
    )
    block = integrator.block(fit_block(density, freq, direction, FitSettings()), density)
    series = {name: values[:, 0] for name, values in block.items()}
    return Record.from_series(spectra.time.values, series.pop("sigma") / 1e6, **series)
