"""The fitting engine that all models share."""
