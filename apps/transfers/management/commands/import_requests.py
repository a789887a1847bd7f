from apps.lists.management.commands.import_requests import Command  # noqa: F401  (released here)
