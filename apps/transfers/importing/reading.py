from apps.lists.reading import *  # noqa: F403  (released here)
