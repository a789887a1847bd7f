"""Events that the region reviews afterwards."""
