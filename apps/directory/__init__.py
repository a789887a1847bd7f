"""The region and its organizations."""
