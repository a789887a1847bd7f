"""Asking the region for its essential elements of information, in cycles."""
