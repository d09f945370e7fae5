"""Sources of market paths, the block that they fill, and deterministic stresses."""
