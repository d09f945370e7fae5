"""Bonds and their prices."""
