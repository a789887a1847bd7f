"""A run: one trip of one vehicle, with its stops and their times."""
