"""Jinja templates and CSS."""
