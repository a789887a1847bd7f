"""Transfer requests, from the call to the arrival."""
