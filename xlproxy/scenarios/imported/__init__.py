"""A set of scenarios from another generator, rebased to any curve and rescaled to other volatilities."""
