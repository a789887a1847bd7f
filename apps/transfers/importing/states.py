from apps.lists.states import *  # noqa: F403  (released here)
