"""Compute the figures for each section of a report."""
