"""Loading conditions, and rules for speed and heading."""
