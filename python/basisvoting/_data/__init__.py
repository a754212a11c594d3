"""From the user's tables, columns and locations to clean arrays."""
