from apps.lists.loading import *  # noqa: F403  (released here)
