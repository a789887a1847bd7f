"""Form fields, rendering and template tags that every page shares."""
