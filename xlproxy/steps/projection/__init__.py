"""The steps that look at future dates."""
