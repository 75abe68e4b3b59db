# The North Atlantic, from ERA5 (ECMWF, for the Copernicus Climate Change Service).
# Request the 2D wave spectra into era5/ beside this file, with the same area and grid in every file:
#
#   import cdsapi
#   request = {
#       "stream": "wave", "type": "an", "param": "251.140",
#       "direction": "1/to/24", "frequency": "1/to/30",
#       "date": "2017-01-01/to/2017-01-31", "time": "00/to/23/by/1",
#       "area": "62/-60/35/-8",  # north, west, south, east
#       "grid": "1.0/1.0", "data_format": "netcdf",  # or "grib", with archive: era5-grib
#   }
#   cdsapi.Client().retrieve("reanalysis-era5-complete", request, "era5/2017-01.nc")
#
# Keep other netCDF files out of that folder.
# With no period, all that is there is used.
name: North Atlantic from ERA5
source: {archive: era5, root: era5}       # for GRIB files, archive: era5-grib
region: north-atlantic                    # --region NAME runs another sea
responses:
  vbm: {rao: ship/vbm.rao}
models: [hindcast, four_parameter, iacs2023]
longterm: {probabilities: [1e-2, 1e-8], return_periods: [1, 25]}
output: results/era5
