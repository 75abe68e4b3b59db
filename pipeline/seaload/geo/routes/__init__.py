"""Routes: their waypoints, and the cells along them."""
