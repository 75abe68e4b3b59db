"""From many files to one archive of spectra by time and cell."""
