"""Candidate growth curves that are derived from the product's previous releases."""
