"""The analyses of a response beside its long-term sum, and the list of them all."""
