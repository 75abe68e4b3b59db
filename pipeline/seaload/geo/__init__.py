"""Positions on the Earth, regions, and the cells that they choose."""
