"""A synthetic archive and an example ship."""
