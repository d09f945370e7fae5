"""A step calls the calculations below it, and lays out their results as tables and charts. None touches a cell."""
