# Known archives, for `source: {archive: NAME, root: FOLDER}`. seaload downloads nothing.
#
# `files` are patterns under the root; ** is any depth of folders, none included.
# `conventions` override what a file says, so they hold only what is true of every copy.
# Units and directions are left to the file and its layout: a converted copy then stays right.

resourcecode:
  description: >-
    RESOURCECODE, by Ifremer and partners: an hourly WAVEWATCH III hindcast of north-west European
    waters from 1994, with spectra at 24,276 points.
  layout: >-
    One netCDF file per point and month, efth(time, station, frequency, direction). Per radian,
    plain or packed as log10. Directions are going to.
  obtain: https://data-dataref.ifremer.fr/ww3/resourcecode/HINDCAST/
  # The _freq.nc files of the same archive have no directions.
  files: ["**/RSCD_WW3-RSCD-UG-*_spec.nc"]
  conventions: {variable: efth}

era5:
  description: >-
    ERA5, by ECMWF for the Copernicus Climate Change Service: an hourly global reanalysis, with 30
    frequencies and 24 directions.
  layout: >-
    d2fd on a latitude-longitude grid, in the older netCDF form or that of 2024. It holds log10 of
    the density per radian, on axes that only number the bins. Directions are going to.
  obtain: https://confluence.ecmwf.int/display/CKB/About+ERA+wave+spectra
  # Whoever downloads these files names them.
  files: ["**/*.nc"]
  conventions: {variable: d2fd}

nora3:
  description: >-
    NORA3, by MET Norway: an hourly 3 km WAM hindcast, with spectra at about 28,700 points.
  layout: >-
    One netCDF file of about 2 GB per day, SPEC(time, y, x, freq, direction), with the points along
    x. Per radian, though labelled m**2 s. Directions are going to.
  obtain: https://thredds.met.no/thredds/catalog/windsurfer/mywavewam3km_spectra/catalog.html
  files: ["**/SPC????????00.nc"]
  conventions: {variable: SPEC}

grid-25x36:
  description: >-
    A template for an archive of your own, such as the hourly North Atlantic hindcast of Oka, Ma
    and Chen: 25 frequencies, 0.0418 x 1.1^n Hz, by 36 directions.
  layout: >-
    netCDF files with CF attributes, such as efth(time, lat, lon, freq, dir). What they leave
    unsaid of units and directions, the recipe must state.
  obtain: That hindcast's file layout is not public. `seaload demo` writes a synthetic archive.
  files: ["**/*.nc"]
  conventions: {}
