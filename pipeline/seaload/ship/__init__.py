"""The ship: its RAOs, and how it is sailed."""
