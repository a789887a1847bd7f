"""Many patients at once: groups, steps for a selection, and standing acceptances."""
