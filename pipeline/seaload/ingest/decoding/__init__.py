"""From a file's arrays to spectra in seaload's convention."""
