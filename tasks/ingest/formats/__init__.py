"""Parsers that turn each supported file format into rows of text."""
