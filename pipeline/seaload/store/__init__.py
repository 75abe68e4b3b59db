"""The output: its Zarr stores, completion records, locks and catalog."""
