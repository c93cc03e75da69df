"""Convert a series and its settings into the inputs of srgm_models."""
