"""The shareholders' holdings. They are no line of business, but take part in every step as a product does."""
