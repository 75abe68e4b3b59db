# Known archives, for `source: {archive: NAME, root: FOLDER}`. The root may be a URL.
#
# `files` are patterns under the root; ** is any depth of folders, none included.
# `conventions` override what a file says, so they hold only what is true of every copy.
# Units and directions are left to the file and its layout: a converted copy then stays right.
# `names` and `skipped` spare a server: `names` finds the date and the site in a file's name, and
# `skipped` folders are not listed.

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
  names: 'UG-(?P<site>.+)_(?P<year>\d{4})(?P<month>\d\d)_spec'
  skipped: [FIELD_NC, FREQ_NC]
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

era5-grib:
  description: The spectra of ERA5, as the Climate Data Store sends them by default.
  layout: >-
    GRIB, with a message for each time, frequency and direction, on a regular or a reduced grid.
  obtain: https://confluence.ecmwf.int/display/CKB/About+ERA+wave+spectra
  files: ["**/*.grib"]
  conventions: {}

nora3:
  description: >-
    NORA3, by MET Norway: an hourly 3 km WAM hindcast, with spectra at about 28,700 points.
  layout: >-
    One netCDF file of about 2 GB per day, SPEC(time, y, x, freq, direction), with the points along
    x. Per radian, though labelled m**2 s. Directions are going to.
  obtain: https://thredds.met.no/thredds/catalog/windsurfer/mywavewam3km_spectra/catalog.html
  files: ["**/SPC????????00.nc"]
  names: 'SPC(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)'
  conventions: {variable: SPEC}

wavewatch-partitions:
  description: Parameters of any WAVEWATCH III hindcast, for the whole sea and for each partition.
  layout: >-
    netCDF from ww3_ounf, on a grid, a mesh or sea points: hs, and phs, ptp, pdir and pspr with the
    partition's number. Directions are coming from.
  obtain: From the hindcast's maker. Each file must hold all the variables.
  files: ["**/*.nc"]
  conventions: {}

copernicus-marine:
  description: Parameters of the wave reanalyses of the Copernicus Marine Service.
  layout: >-
    netCDF on a latitude-longitude grid: VHM0, VTM10 and VMDR, and VHM0, VTM01 and VMDR with _WW,
    _SW1 and _SW2. Directions are coming from.
  obtain: https://data.marine.copernicus.eu/product/GLOBAL_MULTIYEAR_WAV_001_032
  files: ["**/*.nc"]
  conventions: {}

era5-single-levels:
  description: Parameters of ERA5, which are on disk and far quicker to get than its spectra.
  layout: >-
    netCDF on a latitude-longitude grid: swh, mwp and mwd, and those of the wind sea and the swells
    where they were asked for. Directions are coming from, which the files do not say.
  obtain: https://cds.climate.copernicus.eu/datasets/reanalysis-era5-single-levels
  files: ["**/*.nc"]
  conventions: {}

nora3-parameters:
  description: Parameters of NORA3, on its whole 3 km grid.
  layout: >-
    One netCDF file per day, on a rotated grid: hs, tp and thq, each also with _sea and _swell.
    Directions are going to.
  obtain: https://thredds.met.no/thredds/catalog/windsurfer/mywavewam3km_files/catalog.html
  files: ["**/????????_MyWam3km_hindcast.nc"]
  names: '(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)_MyWam'
  conventions: {}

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
