"""The one-year loss distribution from proxies of a source of values, and its SCR."""
