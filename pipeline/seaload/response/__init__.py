"""The short-term response: sigma and Tz in each sea state."""
