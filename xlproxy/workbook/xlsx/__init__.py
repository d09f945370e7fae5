"""Workbook files: reading their cells, and splicing our sheets in beside the user's."""
