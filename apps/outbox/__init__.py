"""Work owed to the outside world, retried until it is done."""
