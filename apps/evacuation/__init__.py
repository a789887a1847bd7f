"""Emptying a facility: its progress, the check that everyone is accounted for, and bringing them back."""
