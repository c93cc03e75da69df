"""Prefect flows, and the server and deployments that run them."""
