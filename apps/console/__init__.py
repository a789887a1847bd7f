"""Pages and operations that span the other apps."""
