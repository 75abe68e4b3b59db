"""Fitted tails, which reach beyond the record."""
