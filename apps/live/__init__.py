"""Numbered pushes to open screens."""
