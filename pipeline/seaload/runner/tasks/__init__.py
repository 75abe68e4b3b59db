"""The pieces of work that a run is made of."""
