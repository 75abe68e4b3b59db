"""From a recipe and its output to the work that is left."""
