"""Files as users bring them, turned into input tables."""
