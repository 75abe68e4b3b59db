"""The analyses of a response beside its plain sum, and the list of them all."""
