"""Parsers for dates, durations and numbers in the forms that people write them."""
