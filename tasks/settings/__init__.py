"""A project's folder and its srgm.toml."""
