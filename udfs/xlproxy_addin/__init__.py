"""The Excel add-in: worksheet functions, ribbon macros, and what builds and installs them."""
