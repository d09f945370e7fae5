"""How settings and tables are declared, and the checked inputs that come of them."""
