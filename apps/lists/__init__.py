"""Requests from a file: an evacuation list, a sheet in the plan's layout, or our own log."""
