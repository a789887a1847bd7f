"""Keeping an installation safe and running: its settings, its health and its backups."""
