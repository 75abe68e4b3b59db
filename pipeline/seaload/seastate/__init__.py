"""Spectral shapes, the multipeak test and the fits."""
