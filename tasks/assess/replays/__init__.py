"""Replay reports for past dates, and compare their forecasts with what happened."""
