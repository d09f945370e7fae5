"""How settings and input tables are declared and checked, and how results are described."""
