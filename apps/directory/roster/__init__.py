"""Importing a roster: read the file, plan against the directory, then apply the plan."""
