"""Methods from the source papers that are for study. No run calls them."""
