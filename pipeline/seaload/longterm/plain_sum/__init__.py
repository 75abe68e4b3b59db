"""The long-term sum over every sea state and heading, and what contributes to it."""
