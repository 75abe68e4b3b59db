"""Long-term values from a short tally of each year, where a response's hours are not kept."""
