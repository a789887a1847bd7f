from importlib import import_module

from django.apps import AppConfig


class ConsoleConfig(AppConfig):
    name = "apps.console"

    def ready(self) -> None:
        # It listens for shifts that begin and end.
        import_module("apps.console.shifts")
