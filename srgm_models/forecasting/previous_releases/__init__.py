"""Curves that are learnt from the earlier releases."""
