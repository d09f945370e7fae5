"""The supervisor's templates, and the analysis of change since the last quarter."""
