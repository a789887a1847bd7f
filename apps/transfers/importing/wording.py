from apps.lists.wording import *  # noqa: F403  (released here)
