"""One folder a product, and the one list of them."""
