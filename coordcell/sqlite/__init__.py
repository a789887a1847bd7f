"""The SQLite engine that the server uses."""
