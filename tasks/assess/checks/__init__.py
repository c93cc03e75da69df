"""Checks on whether a stop depends on missing defects or on reduced testing."""
