"""From export files to a weekly series."""
