"""Readers for the ship dates of releases, from a table or from a tracker."""
