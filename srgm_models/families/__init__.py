"""The model families, grouped by origin."""
