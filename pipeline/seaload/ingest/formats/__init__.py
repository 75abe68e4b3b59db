"""From a file's bytes to its arrays and attributes."""
