from importlib import import_module

from django.apps import AppConfig


class EvacuationConfig(AppConfig):
    name = "apps.evacuation"

    def ready(self) -> None:
        import_module("apps.evacuation.listed")
