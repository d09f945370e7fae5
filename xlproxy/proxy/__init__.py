"""Designs, bases, selection, intervals and validation. Nothing here knows of insurance."""
