from apps.lists.cells import *  # noqa: F403  (released here)
