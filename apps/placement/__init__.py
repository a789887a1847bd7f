"""Advice, with reasons. Plain functions on plain data: nothing here reads the database or places anyone."""
