from apps.lists.vocabulary import *  # noqa: F403  (released here)
