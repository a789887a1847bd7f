from importlib import import_module

from django.apps import AppConfig
from django.db.models.signals import pre_migrate


class OperationsConfig(AppConfig):
    name = "apps.operations"

    def ready(self) -> None:
        from apps.operations.rotation import before_upgrade

        import_module("apps.operations.checks")
        pre_migrate.connect(before_upgrade, sender=self)
