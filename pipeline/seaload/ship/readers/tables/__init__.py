"""RAO tables, CSV or xlsx, as people lay them out and annotate them."""
