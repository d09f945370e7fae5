"""The steps that report on the standard formula: the supervisor's templates, and the analysis of change."""
