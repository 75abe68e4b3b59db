"""Design loads and motions of ships from hindcast directional wave spectra."""
