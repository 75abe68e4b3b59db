"""Fitting parametric spectra to the archive's."""
