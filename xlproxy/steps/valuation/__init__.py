"""The value today."""
