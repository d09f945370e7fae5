"""The balance sheet of all products together: its valuation, stresses and risk drivers."""
