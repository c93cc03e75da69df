"""The column names and values that trackers use, and their meanings."""
