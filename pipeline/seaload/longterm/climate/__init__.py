"""Statistics of the sea states."""
