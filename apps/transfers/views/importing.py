from apps.lists.views import *  # noqa: F403  (released here)
