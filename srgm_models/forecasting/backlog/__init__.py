"""The forecast of the backlog, which is the defects that have been found and are still open."""
