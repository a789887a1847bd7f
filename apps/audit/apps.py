from django.apps import AppConfig
from django.db.models.signals import pre_migrate

from apps.audit.retiring import keep_retired_values


class AuditConfig(AppConfig):
    name = "apps.audit"

    def ready(self) -> None:
        pre_migrate.connect(keep_retired_values, sender=self)
