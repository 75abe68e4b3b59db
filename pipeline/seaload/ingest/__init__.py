"""Archives of spectra in any layout, read into one convention."""
