"""Conventions that every API route shares."""
