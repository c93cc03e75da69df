"""Release policies from the literature, for a single model with known or fitted parameters."""
