"""Business that no product models, entered as its expected cash flows."""
