"""Activation, staffing and notices."""
