"""The steps of a request: the table of legal ones, what each asks, and what each does."""
