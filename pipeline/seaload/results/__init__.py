"""Opening, querying, reassessing and exporting a run's results."""
