"""The forecast of escaped defects, from previous releases aligned by ship date."""
