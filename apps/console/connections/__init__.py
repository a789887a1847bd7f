"""Setting mail, texts, Box, backups and the address from pages."""
