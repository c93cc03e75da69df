"""Mail that arrives once."""
