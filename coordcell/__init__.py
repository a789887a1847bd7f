"""Settings, routes and entry points."""

__version__ = "0.2.0"
