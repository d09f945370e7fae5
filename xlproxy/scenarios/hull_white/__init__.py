"""One-factor Gaussian rates with lognormal indices."""
