from importlib import import_module

from django.apps import AppConfig


class TransfersConfig(AppConfig):
    name = "apps.transfers"

    def ready(self) -> None:
        # It listens for changes to an organization's standing.
        import_module("apps.transfers.services.flagging")
