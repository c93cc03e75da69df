"""Groups days into weeks, and adds each week's effort, pauses and test results."""
