"""Capital at future dates: the expected SCR, the ORSA and the conditional tail expectation."""
