"""Curves and their extrapolation, histories, and their principal components."""
