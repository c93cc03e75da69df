"""A project's history.db."""
