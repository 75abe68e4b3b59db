"""OrcaFlex's models."""
