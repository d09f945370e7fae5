"""Gaussian rates of one or two factors, with lognormal indices."""
