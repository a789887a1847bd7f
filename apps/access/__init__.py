"""Roles, permissions and the ways a request can be refused."""
