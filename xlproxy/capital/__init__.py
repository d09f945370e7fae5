"""Real-world distributions, risk measures, the standard formula, future capital and monitoring."""
