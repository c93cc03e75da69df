"""Evaluate the release criteria and combine them into a decision."""
