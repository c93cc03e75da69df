"""From a weekly series to every figure of a report."""
