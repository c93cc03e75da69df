"""The model-averaged forecast, and the stopping rule that is applied to it."""
