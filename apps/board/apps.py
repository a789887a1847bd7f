from importlib import import_module

from django.apps import AppConfig


class BoardConfig(AppConfig):
    name = "apps.board"

    def ready(self) -> None:
        # It listens for changes to an organization's standing.
        import_module("apps.board.alerts")
