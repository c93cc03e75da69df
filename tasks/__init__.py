"""The stages of a report, as plain functions."""
