"""The steps that show today's standard formula, and their sheets."""
