"""The with-profit savings fund at book value (Cherchali, chapter 2), with extensions."""
