"""Mortality, lapses and expenses."""
