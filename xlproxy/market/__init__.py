"""Curves, short-rate and index dynamics, mortality, histories and their principal components."""
