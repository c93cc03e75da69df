"""The one engine that fits every model."""
