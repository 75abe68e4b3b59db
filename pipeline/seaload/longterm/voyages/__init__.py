"""Voyages along a route, hour by hour through the hindcast."""
