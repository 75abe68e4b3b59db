"""Archives that hold Hs, periods and directions in place of spectra."""
