"""Plays scenarios through the real advice, and through the simpler habits it is meant to beat."""
