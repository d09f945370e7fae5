"""The steps that fit, validate and use proxies of a source of values."""
