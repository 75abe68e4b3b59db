"""The output: its Zarr stores, receipts, locks and catalog."""
