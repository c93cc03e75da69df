"""The models, grouped by where they come from."""
