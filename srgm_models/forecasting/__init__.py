"""The forecast that averages over curves, and the stopping rule that reads it."""
