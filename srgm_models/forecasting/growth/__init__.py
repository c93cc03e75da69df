"""Candidate growth curves, weighted by how well they predict this release's own counts."""
