"""The steps that follow the solvency ratio between quarter ends."""
