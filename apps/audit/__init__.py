"""The one write transaction, and the record that it leaves."""
