"""The tracking log and its scheduled delivery."""
