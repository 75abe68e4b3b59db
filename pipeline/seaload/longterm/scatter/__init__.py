"""Scatter tables, and long-term values from them."""
