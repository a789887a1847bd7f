"""Where `apps.lists` was released."""
