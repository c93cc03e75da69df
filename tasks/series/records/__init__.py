"""Merges the exports' records, classifies them, and rolls them back to a given day."""
