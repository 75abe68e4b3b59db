# The North Atlantic, from ERA5 (ECMWF, for the Copernicus Climate Change Service).
# Request the 2D wave spectra as docs/archives.md shows, into era5/ beside this file.
# With no period, all that is there is used.
name: North Atlantic from ERA5
source: {archive: era5, root: era5}       # for GRIB files, archive: era5-grib
region: north-atlantic                    # --region NAME runs another sea
responses:
  vbm: {rao: ship/vbm.rao}
models: [hindcast, four_parameter, iacs2023]
longterm: {probabilities: [1e-2, 1e-8], return_periods: [1, 25]}
output: results/era5
