"""Sources that are not netCDF files of spectra, each made to look like one."""
