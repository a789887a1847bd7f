"""The everyday status board: statuses, trauma readiness, bypass and event notices."""
