"""Data-quality checks, which look for signs that an export is incomplete or misleading."""
