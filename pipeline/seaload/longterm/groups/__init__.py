"""The long-term values of many responses as one node."""
