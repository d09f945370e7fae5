"""Capital requirements: the standard formula, the internal model, their projection, and monitoring."""
