"""Readers that turn rows of text into a defect list, a table of counts or failure times."""
